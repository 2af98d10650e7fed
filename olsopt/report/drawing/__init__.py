"""The drawing of a network: a result gives panels, those give one scene, and that is a figure or an SVG."""
