<?xml version="1.0" encoding="UTF-8"?>
<phyloxml xmlns="http://www.phyloxml.org">
<phylogeny rooted="true">
<clade><clade><clade><name>a b</name></clade>
<clade><name>c_d</name></clade></clade>
<clade><clade><name>e-f</name></clade>
<clade><clade><name>it's</name></clade>
<clade><name>1</name></clade></clade></clade>
<clade><name>A/x_y|2</name></clade>
<clade><name>&lt;Ж&gt;</name></clade>
<clade><name>g #1</name></clade></clade>
</phylogeny>
<phylogeny rooted="false">
<clade><clade><clade><name>g #1</name></clade>
<clade><name>&lt;Ж&gt;</name></clade></clade>
<clade><clade><name>A/x_y|2</name></clade>
<clade><clade><name>1</name></clade>
<clade><name>it's</name></clade></clade></clade>
<clade><name>e-f</name></clade>
<clade><name>c_d</name></clade>
<clade><name>a b</name></clade></clade>
</phylogeny>
</phyloxml>
