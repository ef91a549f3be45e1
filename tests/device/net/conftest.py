from tests.network_tools import rehearsal as rehearsal
