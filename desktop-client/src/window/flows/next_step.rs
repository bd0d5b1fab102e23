//! Where a flow ends, for steps that several flows share.

use crate::window::shell::navigation::Tab;
use crate::window::shell::state::State;
use crate::window::widgets::theme::Tone;

/// Where to go when the flow is over, and what to say there.
#[derive(Clone)]
pub(super) struct NextStep {
    pub(super) tab: Tab,
    pub(super) message: String,
}

impl NextStep {
    pub(super) fn go(self, state: &mut State) {
        state.open_tab(self.tab);
        state.tell(Tone::Good, self.message);
    }
}
