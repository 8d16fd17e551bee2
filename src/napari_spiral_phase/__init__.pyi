from .core.paper.spiral import spiral_phase_transform as spiral_phase_transform
from .core.pipeline import demodulate as demodulate
from .core.result import Result as Result
from .figures.diagnostics import save_diagnostics as save_diagnostics
from .figures.page import save_page as save_page
from .io.read.stack import read_stack as read_stack
from .io.save.results import load_result as load_result
from .io.save.results import save_result as save_result
from .io.save.series import save_series as save_series
from .io.save.surfaces import save_surface as save_surface
from .measure.averaging.mean import average as average
from .measure.background.levelling import level as level
from .measure.carrier import remove_carrier as remove_carrier
from .measure.holography.focus import autofocus as autofocus
from .measure.holography.object_wave import object_wave as object_wave
from .measure.holography.propagation import propagate as propagate
from .measure.recipe import measure_phase as measure_phase
from .measure.regions.profiles import profile as profile
from .measure.regions.table import measure_regions as measure_regions
from .measure.unwrap.unwrapping import unwrap as unwrap
from .measure.zernike.terms import fit_zernike as fit_zernike
from .plugin.steps.demodulation import demodulate_layer as demodulate_layer
from .plugin.steps.measurement import measure_layer as measure_layer
from .plugin.steps.refocusing import refocus_layer as refocus_layer
from .series.demodulation import demodulate_series as demodulate_series
from .series.measuring import measure_series as measure_series

__version__: str
