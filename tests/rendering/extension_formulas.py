"""The formulas of glTF's material extensions. Lobes are π times the BRDF, times the light's cosine."""

import numpy as np

VIEW = np.array([0.0, 0.0, 1.0])


def unit(vector):
    return np.asarray(vector) / np.linalg.norm(vector, axis=-1, keepdims=True)


def cosines(normals, light):
    """N·L, N·V, N·H and V·H, as columns. `light` is one direction, or one for each normal."""
    halfway = unit(light + VIEW)
    pairs = ((normals, light), (normals, VIEW), (normals, halfway), (VIEW, halfway))
    return [np.sum(a * b, axis=-1, keepdims=True).clip(1e-9, 1) for a, b in pairs]


def fresnel(f0, cosine):
    return f0 + (1 - f0) * (1 - cosine) ** 5


def reflectance(ior):
    return ((ior - 1) / (ior + 1)) ** 2


def specular_lobe(normals, light, roughness):
    """GGX with height-correlated masking, and no Fresnel term."""
    nl, nv, nh, _ = cosines(normals, light)
    a2 = roughness**4
    distribution = a2 / (nh**2 * (a2 - 1) + 1) ** 2
    smith_lambdas = sum(np.sqrt(1 + a2 * (1 / cosine**2 - 1)) - 1 for cosine in (nl, nv)) / 2
    return distribution / (1 + smith_lambdas) / (4 * nv)


def _sheen_lambda(cosine, alpha):
    ends = np.array([[21.5473, 3.82987, 0.19823, -1.97760, -4.32054], [25.3245, 3.32435, 0.16801, -1.27393, -4.85967]])
    a, b, c, d, e = ends[0] + (ends[1] - ends[0]) * (1 - alpha) ** 2
    near, middle, far = (a / (1 + b * x**c) + d * x + e for x in (cosine, 0.5, 1 - cosine))
    return np.exp(np.where(cosine < 0.5, near, 2 * middle - far))


def _sheen(nl, nv, nh, roughness):
    alpha = roughness**2
    distribution = (2 + 1 / alpha) * np.maximum(1 - nh**2, 0) ** (0.5 / alpha) / 2
    return distribution / (1 + _sheen_lambda(nv, alpha) + _sheen_lambda(nl, alpha)) / (4 * nv)


def sheen_lobe(normals, light, roughness):
    nl, nv, nh, _ = cosines(normals, light)
    return _sheen(nl, nv, nh, roughness) * (nl > 1e-9)


def sheen_albedo(cosine, roughness):
    """The lobe's integral over the hemisphere, by the midpoint rule."""
    steps = (np.arange(64) + 0.5) / 64
    views = np.linspace(0.03, 1, 40) ** 2
    nv, nl, azimuth = views[:, None, None], steps[:, None] ** 2, np.pi * steps
    between = nv * nl + np.sqrt((1 - nv**2) * (1 - nl**2)) * np.cos(azimuth)
    lobe = _sheen(nl, nv, (nv + nl) / np.sqrt(2 + 2 * between), roughness)
    return np.interp(cosine, views, np.minimum((4 * steps[:, None] * lobe).mean(axis=(1, 2)), 1))
