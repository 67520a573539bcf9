import gc

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=1_000)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # with every library loaded, each search for garbage is long


_QUICK = (
    "models/graphs/",
    *(f"models/test_{name}.py" for name in ("algorithms", "goals", "inputs", "noise", "traces")),
    *(f"simulate/test_{name}.py" for name in ("run", "schedules", "statistics")),
    *(f"verify/bmc/test_{name}.py" for name in ("known_answers", "goals")),
    *(f"verify/exact/test_{name}.py" for name in ("answers", "bounds")),
    *(f"verify/fuzz/test_{name}.py" for name in ("player", "strategies")),
    *(f"verify/risk/test_{name}.py" for name in ("command", "certificates")),
    "verify/prove/test_any_problem.py",
    "verify/export/test_checks.py",
    "test_examples.py",
    "test_stored.py",
)


def pytest_itemcollected(item):
    if item.nodeid.removeprefix("tests/").startswith(_QUICK):
        item.add_marker("quick")


def pytest_collection_modifyitems(items):
    """While the audit compiles the kernels, another worker should have tests that need none."""
    first = ("tests/verify/bmc/", "tests/verify/prove/", "tests/verify/export/")
    items.sort(key=lambda item: not item.nodeid.startswith(first))
