import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support", "clocked", "shapes")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_build_cache(tmp_path_factory, worker_id):
    """One cache for all workers of a test run, and none of the user's."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MVSCN_CACHE", str((base if worker_id == "master" else base.parent) / "build-cache"))
        yield
