//! Which vector lane works on which component of which channel.
//!
//! The lanes of all channels are dealt into groups of one vector each. The components that are
//! most often silent come last, so that their whole group can be passed over.

use crate::analysis::{COMPONENTS, sine_lane};
use crate::support::simd::{NARROW, Stored};

/// The last band is only sent at low rates, and a new tone takes the first generator that is free.
const ORDER: [usize; COMPONENTS] =
    [0, 1, 2, 3, 4, 5, sine_lane(0), sine_lane(1), sine_lane(2), sine_lane(3), 6];

/// What a lane holds. One that is left over has a component past the last, which is always silent.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub channel: usize,
    pub component: usize,
}

/// Where a member is.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub group: usize,
    pub lane: usize,
}

pub(super) struct LaneMap {
    pub channels: usize,
    pub groups: Vec<Members>,
}

pub(super) struct Members(pub [Member; NARROW]);

impl LaneMap {
    pub fn new(channels: usize) -> Self {
        let member = |index: usize| Member {
            channel: index % channels,
            component: ORDER.get(index / channels).copied().unwrap_or(COMPONENTS),
        };
        let group = |first| Members(std::array::from_fn(|lane| member(first + lane)));
        Self { channels, groups: (0..COMPONENTS * channels).step_by(NARROW).map(group).collect() }
    }

    /// A component's place for each channel.
    pub fn places(&self, component: usize) -> impl Iterator<Item = Place> + use<> {
        let rank = ORDER.iter().position(|&it| it == component).expect("all have a place");
        let indices = rank * self.channels..(rank + 1) * self.channels;
        indices.map(|index| Place { group: index / NARROW, lane: index % NARROW })
    }
}

impl Members {
    #[inline(always)]
    pub fn gather(&self, value_of: impl Fn(Member) -> f32) -> Stored {
        let mut values = Stored::default();
        for (value, member) in values.iter_mut().zip(self.0) {
            *value = value_of(member);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bitstream::MAX_CHANNELS;

    #[test]
    fn every_component_of_every_channel_has_exactly_one_place() {
        for channels in 1..=MAX_CHANNELS {
            let lane_map = LaneMap::new(channels);
            for component in 0..COMPONENTS {
                assert_eq!(lane_map.places(component).count(), channels);
                for (channel, place) in lane_map.places(component).enumerate() {
                    let member = lane_map.groups[place.group].0[place.lane];
                    assert_eq!((member.channel, member.component), (channel, component));
                }
            }
            let members = lane_map.groups.iter().flat_map(|members| members.0);
            let taken = members.filter(|member| member.component < COMPONENTS).count();
            assert_eq!(taken, channels * COMPONENTS);
        }
    }
}
