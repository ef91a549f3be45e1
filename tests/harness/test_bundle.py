import ast

from limbharness.config import Config
from limbharness.firmware import Target, bundle
from limbharness.firmware.names import shared_names, shorten

SOURCE = """
class Base:
    def __init__(self, first, keyword=2):
        self._own = first
        self._inherited = self._peeked = self._named = keyword
    def total(self, scale):
        inner = lambda other, keep=scale: other * scale + keep + self._helper(other)
        return [inner(scale) for scale in (scale, self._own)]
    def _helper(self, value):
        return value + getattr(self, "_named")
class Heir(Base):
    def more(self, first):
        self._extra = first
        return self._inherited + self._extra + self._peeked
one = Heir(3, keyword=5)
result = one.total(7), one.more(11), one._peeked, one.total(2)
"""


def test_shortened_names_give_the_same_result():
    text = ast.unparse(shorten(ast.parse(SOURCE), shared_names([ast.parse(SOURCE)])))
    plain, shortened = {}, {}
    exec(SOURCE, plain)
    exec(text, shortened)
    assert shortened["result"] == plain["result"]
    assert not any(name in text for name in ("_own", "_helper", "first", "scale"))


def test_a_bundle_holds_only_the_stages_that_are_configured_and_ends_with_main():
    plain = list(bundle(Config().board_settings()))
    gait = bundle(Config(gait={"feedback": "swing"}).board_settings())
    assert plain[-1] == "main.py" and not any("gait" in p or "filters" in p for p in plain)
    assert "lib/limbnode/gait/events.mpy" in gait


def test_an_esp8266_gets_no_native_code():
    settings = Config().board_settings()
    assert "lib/limbnode/native.mpy" in bundle(settings, Target("xtensawin"))
    assert "lib/limbnode/native.mpy" not in bundle(settings, Target("xtensa"))
