"""A terminal's parameters by Fn (5.5.1.3), one module a topic. AFN 04 sets them and AFN 0A asks for them."""

from meterwire.protocols.gdw3761.parameters import collection, inputs, load_control, meters, points, uplink

PARAMETERS = {
    fn: parameter
    for topic in (uplink, meters, inputs, points, load_control, collection)
    for fn, parameter in topic.PARAMETERS.items()
}
