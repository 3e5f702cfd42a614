import pytest
from containers import compose_command, docker, works
from namespaces import Network, require_namespaces
from pooled import synthetic_job
from wants import Want, excused, lack


def pytest_configure():
    """A misspelt want ends the run at once, even where nothing is wanting."""
    excused()


@pytest.fixture
def fit(tmp_path):
    """A small logistic job of three sites, as (spec, expected result)."""
    return synthetic_job(tmp_path, [60, 40, 50])


@pytest.fixture(scope="module")
def engine():
    """Wants an engine and Compose. Afterwards it removes the agent images that the tests made."""
    if not works("docker", "version"):
        lack(Want.DOCKER, "no Docker engine answers")
    compose_command()

    def images():
        return set(docker("images", "--quiet", "asysonata-local").split())

    before = images()
    yield
    for image in images() - before:
        docker("rmi", image)


@pytest.fixture
def network():
    require_namespaces("nft", "tc")
    network = Network()
    with network.cleanup:
        network.start()
        yield network
