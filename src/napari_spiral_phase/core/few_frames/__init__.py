"""One frame or two: the transform supplies the quadrature that a third frame would."""
