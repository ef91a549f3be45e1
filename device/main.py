"""The board runs this at every start: motor off, then the node. See docs/node.md."""

from limbnode.wearable import load

wearable = load("start").start()
if wearable:
    wearable.run()
