import pytest

import meterwire
from meterwire._words import MeterwireError


def test_a_longer_address_is_not_written_as_the_standard_s():
    (frame,) = meterwire.decode(bytes.fromhex("683a003a00684b042205000000020c6300000200e916"))
    with pytest.raises(MeterwireError, match="only the standard's address"):
        meterwire.build(frame)
