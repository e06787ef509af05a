import pytest

import gtsp_mip as gtsp


@pytest.fixture
def read(tmp_path):
    def from_content(content, **options):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return gtsp.read(tmp_path / "file", **options)

    return from_content
