"""Finds plugins, once, and looks up what they offer. Load order never decides anything."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pluggy

from bio_supertree.errors import InputError, SupertreeError, warn
from bio_supertree.plugins import hooks
from bio_supertree.plugins.hooks import PROJECT, Adapter, Method, Solver

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Offer = TypeVar("Offer", Method, Solver, Adapter)

_HOOKS = {"supertree_methods": Method, "supertree_solvers": Solver, "supertree_adapters": Adapter}


class _Shelf(Generic[Offer]):
    """Offers of one kind by name, with the plugins that made them."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.claims: dict[str, list[tuple[str, Offer]]] = defaultdict(list)

    def names(self) -> list[str]:
        return sorted(self.claims)

    def undisputed(self) -> list[Offer]:
        return [self.get(name) for name in self.names() if not self.dispute(name)]

    def dispute(self, name: str) -> str | None:
        plugins = sorted(plugin for plugin, _ in self.claims[name])
        if len(plugins) < 2:
            return None
        return f"the {self.kind} {name!r} is claimed by the plugins {' and '.join(plugins)}; remove one"

    def get(self, name: str) -> Offer:
        if not isinstance(name, str) or name not in self.claims:
            choices = ", ".join(self.names()) or "none are registered; is bio_supertree installed?"
            raise InputError(f"unknown {self.kind} {name!r}; choose from: {choices}")
        if dispute := self.dispute(name):
            raise SupertreeError(dispute)
        return self.claims[name][0][1]


class Registry:
    """Everything that the given entry points offer."""

    def __init__(self, entry_points: Iterable["EntryPoint"]) -> None:
        self.methods: _Shelf[Method] = _Shelf("method")
        self._adapters: _Shelf[Adapter] = _Shelf("adapter")
        self._solvers: dict[str, _Shelf[Solver]] = {}
        for entry_point in entry_points:
            plugin = f"{entry_point.name} ({entry_point.value})"
            try:
                offers = _collect(entry_point.load())
            except (Exception, SystemExit) as error:
                warn(f"the plugin {plugin} failed to load and is ignored: {type(error).__name__}: {error}")
                continue
            for offer in offers:
                self._shelve(plugin, offer)
        shelves: list[_Shelf[Any]] = [self.methods, self._adapters, *self._solvers.values()]
        for shelf in shelves:
            for dispute in filter(None, map(shelf.dispute, shelf.names())):
                warn(dispute)

    def _shelve(self, plugin: str, offer: Method | Solver | Adapter) -> None:
        if isinstance(offer, Method):
            self.methods.claims[offer.name].append((plugin, offer))
        elif isinstance(offer, Adapter):
            self._adapters.claims[offer.name].append((plugin, offer))
        else:
            for method in [offer.methods] if isinstance(offer.methods, str) else offer.methods:
                self.solvers(method).claims[offer.name].append((plugin, offer))

    def solvers(self, method: str) -> _Shelf[Solver]:
        """The solvers of a method."""
        return self._solvers.setdefault(method, _Shelf(f"{method} solver"))

    def solver(self, method: str, name: str) -> Solver:
        """A method's solver by name. If it has only one, that is also its ``"auto"``."""
        names = self.solvers(method).names()
        return self.solvers(method).get(names[0] if name == "auto" and len(names) == 1 else name)

    def adapter(self, candidate: object) -> Adapter | None:
        """The adapter that takes this object as one tree, if any does."""
        takers = [
            name
            for name, claims in self._adapters.claims.items()
            if any(a.accepts(candidate) for _, a in claims)
        ]
        if len(takers) > 1:
            names = " and ".join(sorted(takers))
            raise SupertreeError(
                f"the adapters {names} both take a {type(candidate).__name__}; uninstall one of them"
            )
        return self._adapters.get(takers[0]) if takers else None


def _collect(plugin: object) -> list[Method | Solver | Adapter]:
    """Call one plugin's hooks. It has a manager to itself, so its failure leaves no trace."""
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    manager.check_pending()
    offers: list[Any] = []
    for hook, kind in _HOOKS.items():
        for answer in getattr(manager.hook, hook)():
            for offer in answer:
                if not isinstance(offer, kind):
                    raise TypeError(f"{hook} must give {kind.__name__} objects, not {type(offer).__name__}")
                offers.append(offer)
    return offers


@cache
def registry() -> Registry:
    """The installed plugins, this package's own among them."""
    from importlib.metadata import entry_points

    return Registry(entry_points(group=PROJECT))
