//! The state under which a twin must not declare early fragment tests, because the program could
//! tell. What the shader itself has to say is for the rewriter to judge.

/// Such state that a command can set.
#[derive(Clone, Copy, Debug)]
pub enum Hazard {
    /// Early tests would write depth for the samples that these two drop, and count them in queries.
    AlphaToCoverage,
    SampleMask,
    /// The shader may sample the depth or stencil that early tests would write first.
    FeedbackLoop,
    /// It drops fragments, but only of a shader that declares early tests.
    RepresentativeFragmentTest,
}

/// A set of hazards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hazards(u8);

impl Hazards {
    const NONE: Self = Self(0);
    pub const ALL: Self = Self(u8::MAX);

    pub fn set(&mut self, hazard: Hazard, on: bool) {
        self.0 = self.0 & !(1 << hazard as u8) | u8::from(on) << hazard as u8;
    }
}

/// When a pipeline or shader object needs late tests.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LateTests {
    /// The hazards of its own state.
    pub fixed: Hazards,
    /// The hazards that it leaves to dynamic state.
    pub dynamic: Hazards,
}

impl LateTests {
    pub const DYNAMIC: Self = Self {
        fixed: Hazards::NONE,
        dynamic: Hazards::ALL,
    };

    pub(super) fn link(self, other: Self) -> Self {
        Self {
            fixed: Hazards(self.fixed.0 | other.fixed.0),
            dynamic: Hazards(self.dynamic.0 | other.dynamic.0),
        }
    }

    pub(super) fn without(mut self, hazard: Option<Hazard>) -> Self {
        if let Some(hazard) = hazard {
            self.fixed.set(hazard, false);
            self.dynamic.set(hazard, false);
        }
        self
    }

    /// Whether they are needed, if that is settled now. A library may yet be linked to a hazard.
    pub(super) fn settled(self, library: bool) -> Option<bool> {
        let always = self.fixed != Hazards::NONE;
        (always || !library && self.dynamic == Hazards::NONE).then_some(always)
    }

    /// Whether a draw needs them, when its command buffer has set these hazards.
    #[inline]
    pub fn needed_under(self, set: Hazards) -> bool {
        self.fixed.0 | self.dynamic.0 & set.0 != 0
    }
}
