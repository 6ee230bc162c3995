from contextlib import closing

import pytest

from recapjags.engine import open_engine


@pytest.fixture(scope="module")
def jags():
    with closing(open_engine(1)) as engine:
        yield engine
