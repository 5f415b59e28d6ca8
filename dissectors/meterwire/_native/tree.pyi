from meterwire._native.frames import Frame
from meterwire._records import FrameTree
from meterwire._words import Lang

def tree_of(frame: Frame, lang: Lang) -> FrameTree: ...
