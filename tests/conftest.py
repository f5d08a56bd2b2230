import pytest
from threadpoolctl import threadpool_limits

import otocdash as od


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The twins multiply many small matrices, which threads only slow down."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def worked_drive():
    return od.Drive(
        dt=0.5,
        z=[[0.3, -0.5, 0.8, 0.1], [-0.7, 0.2, 0.4, 0.9]],
        xx=[[1, 0.6, -0.4], [0.5, 1.2, 0.7]],
        yy=[[0.2, -0.9, 0.3], [0.8, 0.1, -0.6]],
    )
