//! The tree of reference frames (section 5): its rules, and the way from one frame to another.

use std::collections::BTreeMap;

use super::{State, violation};
use crate::{Error, ErrorKind, HlaObject, Result};

/// A reference frame, with its state in its parent.
#[derive(Clone, Debug, PartialEq, HlaObject)]
#[non_exhaustive]
pub struct ReferenceFrame {
    /// The same as its object's name.
    pub name: String,
    /// Empty for the root.
    pub parent_name: String,
    /// Of the root's state, only the time has a meaning.
    pub state: State,
}

impl ReferenceFrame {
    /// A frame with this state in its parent.
    pub fn new(name: impl Into<String>, parent: impl Into<String>, state: State) -> Self {
        Self { name: name.into(), parent_name: parent.into(), state }
    }

    /// The frame that has no parent.
    pub fn root(name: impl Into<String>) -> Self {
        Self::new(name, "", State::default())
    }

    pub(super) fn at(&self, time: f64) -> Self {
        Self { state: self.state.at(time), ..self.clone() }
    }
}

#[derive(Clone, Debug, Default)]
struct Node {
    /// `None` between its discovery and its first values.
    frame: Option<ReferenceFrame>,
    publisher: Option<String>,
}

/// Reference frames at one moment. Get a federation's from
/// [`Participant::reference_frames`](super::Participant::reference_frames), or collect your own.
///
/// ```
/// use quartic_rti::spacefom::{DVec3, FrameTree, ReferenceFrame, State};
///
/// let turning = State { angular_velocity: DVec3::Z * 0.5, ..State::default() };
/// let tree = FrameTree::from_iter([
///     ReferenceFrame::root("Inertial"),
///     ReferenceFrame::new("Fixed", "Inertial", turning),
/// ]);
/// let parked = State { position: DVec3::X * 10.0, ..State::default() };
/// assert_eq!(tree.transform(&parked, "Fixed", "Inertial")?.velocity, DVec3::Y * 5.0);
/// # quartic_rti::Result::<()>::Ok(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FrameTree(BTreeMap<String, Node>);

impl FromIterator<ReferenceFrame> for FrameTree {
    fn from_iter<All: IntoIterator<Item = ReferenceFrame>>(frames: All) -> Self {
        let mut tree = Self::default();
        frames.into_iter().for_each(|frame| _ = tree.set(&frame.name.clone(), frame));
        tree
    }
}

impl FrameTree {
    /// The frame with this name.
    pub fn get(&self, name: &str) -> Option<&ReferenceFrame> {
        self.0.get(name)?.frame.as_ref()
    }

    /// Its frames, in the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = &ReferenceFrame> {
        self.0.values().filter_map(|node| node.frame.as_ref())
    }

    /// The tree at another scenario time, if each frame's velocities stay as they are.
    #[must_use]
    pub fn at(&self, time: f64) -> Self {
        let mut tree = self.clone();
        for frame in tree.0.values_mut().filter_map(|node| node.frame.as_mut()) {
            frame.state = frame.state.at(time);
        }
        tree
    }

    /// Takes a state that is given in the frame `from` to the frame `to`. The frames count as they
    /// are in this tree, whatever the state's time is.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if a frame on the way is unknown or has no values yet, and
    /// `RuleViolated` for a cycle, a missing parent, two roots, or an attitude that is no rotation.
    pub fn transform(&self, state: &State, from: &str, to: &str) -> Result<State> {
        let mut upward = self.lineage(from)?;
        let mut downward = self.lineage(to)?;
        if let (Some(first), Some(second)) = (upward.last(), downward.last())
            && first != second
        {
            self.state_of(first)?;
            self.state_of(second)?;
            return Err(self.two_roots(first, second));
        }
        // Going no higher than need be keeps the precision of frames that are near each other.
        while !upward.is_empty() && upward.last() == downward.last() {
            upward.pop();
            downward.pop();
        }
        let mut state = *state;
        for name in upward {
            state = state.out_of(&self.state_of(name)?);
        }
        for name in downward.into_iter().rev() {
            state = state.within(&self.state_of(name)?);
        }
        Ok(state)
    }

    fn state_of(&self, name: &str) -> Result<State> {
        let Some(ReferenceFrame { state, parent_name, .. }) = self.get(name) else {
            let message = format!("{} has no values yet", self.describe(name));
            return Err(Error::new(ErrorKind::ObjectInstanceNotKnown, message));
        };
        if !parent_name.is_empty() && !state.attitude.is_normalized() {
            let message = format!("the attitude of {} is no unit quaternion", self.describe(name));
            return Err(Error::new(ErrorKind::RuleViolated, message));
        }
        Ok(State { attitude: state.attitude.normalize(), ..*state })
    }

    /// A frame and those above it, as far as they have values.
    fn lineage<'a>(&'a self, mut name: &'a str) -> Result<Vec<&'a str>> {
        if !self.contains(name) {
            let known = Vec::from_iter(self.0.keys());
            let message = format!("there is no reference frame {name:?}, only {known:?}");
            return Err(Error::new(ErrorKind::ObjectInstanceNotKnown, message));
        }
        let mut lineage = vec![name];
        while let Some(frame) = self.get(name).filter(|frame| !frame.parent_name.is_empty()) {
            let parent = frame.parent_name.as_str();
            if !self.contains(parent) {
                let orphan = self.describe(name);
                let message = format!("{orphan} has the parent {parent:?}, which does not exist");
                return Err(violation("5-5", message));
            }
            if let Some(start) = lineage.iter().position(|name| *name == parent) {
                let cycle = Vec::from_iter(lineage[start..].iter().map(|name| self.describe(name)));
                let message =
                    format!("there is a cycle of parents through {}", cycle.join(" and "));
                return Err(violation("5-5", message));
            }
            lineage.push(parent);
            name = parent;
        }
        Ok(lineage)
    }

    /// Fails unless the frames form one tree under this root.
    pub(super) fn check(&self, root: &str) -> Result<()> {
        if !self.contains(root) {
            return Err(violation(
                "5-4",
                format!("the root frame {root:?} does not exist any more"),
            ));
        }
        self.0.keys().try_for_each(|name| self.check_frame(name, root))
    }

    pub(super) fn check_frame(&self, name: &str, root: &str) -> Result<()> {
        let Some(frame) = self.get(name) else { return Ok(()) };
        if frame.name != name {
            let message = format!("{} calls itself {:?}", self.describe(name), frame.name);
            return Err(violation("5-1", message));
        }
        match (name == root, frame.parent_name.is_empty()) {
            (false, true) => Err(self.two_roots(root, name)),
            (true, false) => {
                Err(violation("5-2", format!("the root, {}, has a parent", self.describe(name))))
            }
            _ => self.lineage(name).map(drop),
        }
    }

    fn two_roots(&self, first: &str, second: &str) -> Error {
        let [first, second] = [first, second].map(|name| self.describe(name));
        violation("5-3", format!("{first} and {second} are both roots"))
    }

    pub(super) fn describe(&self, name: &str) -> String {
        match self.0.get(name).and_then(|node| node.publisher.as_ref()) {
            Some(publisher) => format!("reference frame {name:?} of federate {publisher:?}"),
            None => format!("reference frame {name:?}"),
        }
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub(super) fn root(&self) -> Option<&str> {
        let is_root = |name: &&str| self.get(name).is_some_and(|it| it.parent_name.is_empty());
        self.0.keys().map(String::as_str).find(is_root)
    }

    pub(super) fn without_values(&self) -> impl Iterator<Item = &String> {
        self.0.iter().filter(|(_, node)| node.frame.is_none()).map(|(name, _)| name)
    }

    pub(super) fn discover(&mut self, name: &str, publisher: Option<&str>) {
        self.0.entry(name.into()).or_default().publisher = publisher.map(String::from);
    }

    /// Returns whether the shape of the tree has changed.
    pub(super) fn set(&mut self, object: &str, frame: ReferenceFrame) -> bool {
        let known = &mut self.0.entry(object.into()).or_default().frame;
        let is_same = |known: &ReferenceFrame| {
            known.name == frame.name && known.parent_name == frame.parent_name
        };
        let has_changed = !known.as_ref().is_some_and(is_same);
        *known = Some(frame);
        has_changed
    }

    /// Returns whether there was such a frame.
    pub(super) fn remove(&mut self, name: &str) -> bool {
        self.0.remove(name).is_some()
    }
}
