//! Named materials with plausible physical values.

use super::{Material, Model};
use crate::{Error, Kind, Result};

struct Preset {
    name: &'static str,
    usual_kind: Kind,
    /// Young's modulus, Poisson's ratio and density.
    elastic: [f64; 3],
    damping: f64,
    friction: f64,
    /// The thickness of a shell or the radius of a rod, and the bending factor. Yarns slide over
    /// each other, so fabric and rope bend far more easily than a uniform section would.
    section: Option<[f64; 2]>,
}

const fn solid(name: &'static str, elastic: [f64; 3], damping: f64, friction: f64) -> Preset {
    Preset { name, usual_kind: Kind::Solid, elastic, damping, friction, section: None }
}

const fn shell(name: &'static str, elastic: [f64; 3], friction: f64, section: [f64; 2]) -> Preset {
    Preset { name, usual_kind: Kind::Shell, elastic, damping: 0.01, friction, section: Some(section) }
}

const fn rod(
    name: &'static str,
    elastic: [f64; 3],
    damping: f64,
    friction: f64,
    section: [f64; 2],
) -> Preset {
    Preset { name, usual_kind: Kind::Rod, elastic, damping, friction, section: Some(section) }
}

const PRESETS: [Preset; 15] = [
    solid("jelly", [3e4, 0.47, 1050.0], 2e-3, 0.6),
    solid("flesh", [1e5, 0.47, 1060.0], 8e-3, 0.6),
    solid("foam", [4e4, 0.2, 40.0], 5e-3, 0.8),
    solid("rubber", [1.5e6, 0.48, 1100.0], 1e-5, 0.8),
    solid("plastic", [2e9, 0.38, 1100.0], 2e-5, 0.35),
    solid("wood", [1e10, 0.3, 650.0], 2e-5, 0.45),
    solid("steel", [2e11, 0.29, 7850.0], 1e-6, 0.5),
    // A weave shears long before its yarns stretch, and that is what lets it drape. These are moduli on the bias.
    shell("silk", [5e5, 0.3, 300.0], 0.25, [2e-4, 2.0]),
    shell("cotton", [5e5, 0.3, 300.0], 0.5, [5e-4, 1.5]),
    shell("denim", [1.5e6, 0.3, 550.0], 0.6, [8e-4, 0.8]),
    shell("leather", [4e7, 0.35, 860.0], 0.6, [1.5e-3, 0.15]),
    shell("paper", [3e9, 0.25, 800.0], 0.4, [1e-4, 1.0]),
    rod("rope", [5e8, 0.3, 750.0], 1e-2, 0.6, [6e-3, 0.003]),
    rod("hair", [4e9, 0.35, 1300.0], 5e-3, 0.2, [4e-5, 1.0]),
    rod("wire", [2e11, 0.29, 7850.0], 2e-4, 0.4, [5e-4, 1.0]),
];

/// The drag coefficient of a flat sheet or a cylinder across the flow. Light, thin things owe much
/// of their motion to the air.
const THIN_DRAG: f64 = 1.1;

impl Material {
    /// The name of every preset, with the kind of body that it usually is. Any preset suits any kind.
    pub fn presets() -> impl ExactSizeIterator<Item = (&'static str, Kind)> {
        PRESETS.iter().map(|preset| (preset.name, preset.usual_kind))
    }

    /// The preset called `name`.
    pub fn preset(name: &str) -> Result<Self> {
        let Some(preset) = PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name)) else {
            let known = PRESETS.map(|preset| preset.name).join(", ");
            return Err(Error::InvalidArgument(format!("preset is {name:?}; it must be one of {known}")));
        };
        let [young, poisson, density] = preset.elastic;
        let Preset { damping, friction, .. } = *preset;
        let bulk =
            Self { model: Model::NeoHookean, young, poisson, density, damping, friction, ..Self::default() };
        Ok(match (preset.usual_kind, preset.section) {
            (Kind::Shell, Some([thickness, bending])) => Self { thickness, bending, drag: THIN_DRAG, ..bulk },
            (_, Some([radius, bending])) => Self { radius, bending, drag: THIN_DRAG, ..bulk },
            (_, None) => bulk,
        })
    }
}
