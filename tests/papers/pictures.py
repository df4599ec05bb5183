"""Reading the figures in a page's blocks."""

import base64

from eegbench.blocks import Picture


def pictures_in(section):
    return [block for block in section.blocks if isinstance(block, Picture)]


def svg(picture):
    """A figure's source, in which Matplotlib writes each text as a comment: `<!-- text -->`."""
    _, _, encoded = picture.uri.partition(",")
    return base64.b64decode(encoded).decode()
