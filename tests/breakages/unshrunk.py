"""A pytest plugin. That a model test fails is enough here; shrinking the failure takes minutes."""

from hypothesis import Phase, settings


def pytest_sessionstart():
    settings.register_profile("unshrunk", settings.default, phases=[Phase.explicit, Phase.generate])
    settings.load_profile("unshrunk")
