"""The equations of Á. A. M. de Medeiros, "Eficiência de Reuso de Freqüências e Capacidade em Sistemas CDMA
Multi-taxas", MSc dissertation, Universidade Estadual de Campinas, 2002. Numbers in brackets are its own.

Arguments are numbers or arrays, which broadcast. They are linear unless the name ends in `_db` or `_dbm`.
`orthogonality` is 0 for perfectly orthogonal codes and 1 for none; it and `alpha` also take a preset's name.

Attributes
----------
ALPHAS
    Path-loss exponents by environment (Table 2.1).
ORTHOGONALITIES
    Mean orthogonality factors by environment (Table 2.3).
SYSTEMS
    Each system's `bandwidth_hz`, `default_freq_mhz` and `services` (Tables 4.1 and 4.2 for wcdma and evdo).
    A service has a `name`, a `rate_kbps`, an `activity` from 0 to 1, and the `eb_nt_db` that it needs.

Examples
--------
>>> import cdma_gis as cg
>>> cg.theory.ALPHAS["free-space"]
2.0
>>> [service.rate_kbps for service in cg.theory.SYSTEMS["wcdma"].services]
[12.2, 57.6, 128.0, 384.0]
"""

import lazy_loader

# The names are listed in __init__.pyi, and loaded on first use: the presets must not cost an import of NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
