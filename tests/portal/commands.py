import subprocess

from tests.browser.portal import clean_environment


def run(*arguments, **environment):
    environment = clean_environment() | environment
    return subprocess.run(arguments, env=environment, capture_output=True, text=True, check=False)
