//! Which shared limit lies around each school, and around each other limit.

use crate::NONE;
use crate::shared::Shared;

/// How deep limits may nest. Each level takes a band of priorities in a later round.
pub(super) const DEEPEST: usize = 16;

/// Empty in a market without shared limits.
#[derive(Debug, Clone, Default)]
pub(super) struct Forest {
    /// Per node, the innermost limit around it, as a node, or `NONE`.
    pub parent: Shared<u32>,
    /// Per limit.
    pub capacity: Shared<u32>,
}

impl Forest {
    /// The same forest once each of `schools` is split into `width`. Only the first part is in a
    /// limit.
    pub fn widened(&self, schools: usize, width: usize) -> Self {
        let Some((own, limits)) =
            self.parent.split_at_checked(schools).filter(|_| !self.parent.is_empty())
        else {
            return Self::default();
        };
        let moved = |&node: &u32| node.saturating_add((schools * (width - 1)) as u32);
        let parts = own
            .iter()
            .flat_map(|node| (0..width).map(move |at| if at == 0 { moved(node) } else { NONE }));
        let parent: Vec<u32> = parts.chain(limits.iter().map(moved)).collect();
        Self { parent: parent.into(), capacity: self.capacity.clone() }
    }
}

pub(super) const NOT_WITH_LIMITS: &str =
    "shared limits do not go with floors, ceilings or reserves";
