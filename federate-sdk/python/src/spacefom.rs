//! A participant of a Space FOM federation, as an early or a late joiner.

use std::sync::Arc;
use std::time::Duration;

use futures::lock::{Mutex, OwnedMutexGuard};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use quartic_rti::spacefom::untyped::Interest;
use quartic_rti::spacefom::{self, DQuat, Mode, Role, Simulation, State, Step};
use quartic_rti::{AttributeHandle, Bytes, InteractionClassHandle, ParameterHandle};

use crate::arguments::{ByName, Selection, argument, setting};
use crate::call::{Call, pending};
use crate::errors::OrRaise;
use crate::events::of_event;
use crate::fork::ParentOnly;
use crate::member::{Member, encode};
use crate::replies::{Deferred, Reply};

/// Position, velocity, the FOM's quaternion with its scalar last, and angular velocity.
type Vectors = ([f64; 3], [f64; 3], [f64; 4], [f64; 3]);
/// The same as tuples.
type Tuples = (Triple, Triple, (f64, f64, f64, f64), Triple);
type Triple = (f64, f64, f64);

fn duration(settings: &Bound<'_, PyAny>, name: &str) -> PyResult<Duration> {
    let seconds: f64 = setting(settings, name)?;
    let duration = Duration::try_from_secs_f64(seconds.min(u32::MAX.into()));
    let duration = duration.ok().filter(|_| !seconds.is_nan());
    duration
        .ok_or_else(|| PyValueError::new_err(format!("{name}: {seconds} is no number of seconds")))
}

fn declare(simulation: Simulation, (interest, class): (Interest, Selection)) -> Simulation {
    simulation.declare(interest, move |federate| {
        Member::new(federate.share(), None, false).handles(&class)
    })
}

pub fn join(
    federation: quartic_rti::Federation,
    name: String,
    settings: &Bound<'_, PyAny>,
) -> PyResult<Call> {
    let mut simulation = Simulation::new(federation, duration(settings, "step")?)
        .timeout(duration(settings, "timeout")?)
        .keep_object_names();
    if !setting::<bool>(settings, "module")? {
        simulation = simulation.without_module();
    }
    let objects = |key| setting(settings, key).map(|ByName(all)| all.into_iter());
    let classes = |key| setting::<Vec<Selection>>(settings, key).map(Vec::into_iter);
    let interests = (objects("owns")?.map(|(name, class)| (Interest::Owns(name), class)))
        .chain(objects("needs")?.map(|(name, class)| (Interest::Needs(name), class)))
        .chain(classes("publish")?.map(|class| (Interest::Publishes, class)))
        .chain(classes("subscribe")?.map(|class| (Interest::Subscribes, class)));
    let phases: Vec<String> = setting(settings, "phases")?;
    let simulation =
        phases.into_iter().fold(interests.fold(simulation, declare), Simulation::phase);
    Ok(Call::new(pending(async move {
        let participant = simulation.join(&name).await?;
        let member = Arc::new(Member::new(participant.federate().share(), None, false));
        let participant = Arc::new(Mutex::new(participant));
        Ok(Participant(ParentOnly::new(Joined { participant, member })))
    })))
}

struct Joined {
    participant: Arc<Mutex<spacefom::Participant>>,
    member: Arc<Member>,
}

#[pyclass(frozen, module = "quartic._native")]
pub struct Participant(ParentOnly<Joined>);

impl Participant {
    fn lock(&self, py: Python<'_>) -> PyResult<OwnedMutexGuard<spacefom::Participant>> {
        let participant = self.0.get(py)?.participant.try_lock_owned();
        participant
            .ok_or_else(|| PyRuntimeError::new_err("another call of this participant is waiting"))
    }

    fn encode(
        &self,
        name: &str,
        values: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<(AttributeHandle, Bytes)>> {
        let py = values.py();
        let (_, class) = self.0.get(py)?.member.object(name).or_raise(py)?;
        let values = encode(&class, values)?.into_iter();
        Ok(values.map(|(raw, bytes)| (AttributeHandle::from_raw(raw), bytes)).collect())
    }
}

#[pymethods]
impl Participant {
    /// Whether it is a late joiner, and the root frame.
    fn start(&self, py: Python<'_>) -> PyResult<(bool, String)> {
        let participant = self.lock(py)?;
        let is_late = participant.role() == Role::LateJoiner;
        Ok((is_late, participant.root_frame()))
    }

    /// A frame's times and events, a freeze's time, or `None` at the shutdown.
    fn next_step(&self, py: Python<'_>) -> PyResult<Call> {
        let mut participant = self.lock(py)?;
        let member = self.0.get(py)?.member.clone();
        Ok(Call::new(pending(async move {
            Ok(match participant.next_step().await? {
                Step::Run(frame) => {
                    let events = frame.events().iter().map(|it| of_event(&member, it.clone()));
                    let events = Vec::from_iter(events);
                    Deferred::of((frame.time().as_secs_f64(), frame.scenario_time(), events))
                }
                Step::Freeze(time) => Deferred::of(time.as_secs_f64()),
                Step::Shutdown => Deferred::of(()),
            })
        })))
    }

    fn phase(
        &self,
        name: String,
        send: &Bound<'_, PyAny>,
        receive: &Bound<'_, PyAny>,
    ) -> PyResult<Call> {
        let mut sent = Vec::new();
        for item in send.call_method0("items")?.try_iter()? {
            let (object, values): (String, Bound<'_, PyAny>) = item?.extract()?;
            sent.push((self.encode(&object, &values)?, object));
        }
        let received: Vec<String> = argument("receive", receive)?;
        let mut participant = self.lock(send.py())?;
        Ok(Call::new(pending(async move {
            let mut phase = participant.phase(&name);
            for (values, object) in sent {
                phase = phase.send_values(&object, Ok(values));
            }
            received.iter().fold(phase, |phase, object| phase.receive(object)).await
        })))
    }

    fn get(&self, py: Python<'_>, name: &str) -> PyResult<Py<PyAny>> {
        let member = &self.0.get(py)?.member;
        let values = self.lock(py)?.values(name).or_raise(py)?;
        let (_, class) = member.object(name).or_raise(py)?;
        let values = values.iter().map(|(attribute, bytes)| (attribute.raw(), bytes));
        member.decode(py, &class, values)?.into_any().unbind().make(py)
    }

    fn entities(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        Ok(self.lock(py)?.entities_by_object().into_keys().collect())
    }

    fn update(&self, name: String, values: &Bound<'_, PyAny>) -> PyResult<Call> {
        let encoded = self.encode(&name, values)?;
        let participant = self.lock(values.py())?;
        Ok(Call::new(pending(async move { participant.update_values(&name, encoded).await })))
    }

    fn send(&self, class_name: &str, values: &Bound<'_, PyAny>) -> PyResult<Call> {
        let py = values.py();
        let class = self.0.get(py)?.member.class(class_name, false).or_raise(py)?;
        let handle = InteractionClassHandle::from_raw(class.raw_class());
        let parameters = encode(&class, values)?.into_iter();
        let parameters = parameters.map(|(raw, bytes)| (ParameterHandle::from_raw(raw), bytes));
        let participant = self.lock(py)?;
        Ok(Call::new(pending(async move {
            let sending = participant.federate().send_interaction(handle, parameters);
            participant.send_for_next_frame(sending).await
        })))
    }

    fn transform(
        &self,
        py: Python<'_>,
        state: Vectors,
        source: &str,
        target: &str,
    ) -> PyResult<Tuples> {
        let state = State {
            position: state.0.into(),
            velocity: state.1.into(),
            attitude: DQuat::from_array(state.2).conjugate(),
            angular_velocity: state.3.into(),
            ..State::default()
        };
        let frames = self.lock(py)?.reference_frames();
        let state = frames.transform(&state, source, target).or_raise(py)?;
        let attitude = state.attitude.conjugate().into();
        Ok((state.position.into(), state.velocity.into(), attitude, state.angular_velocity.into()))
    }

    fn request(&self, py: Python<'_>, mode: &str) -> PyResult<Call> {
        let modes = [Mode::Running, Mode::Freeze, Mode::Shutdown];
        let Some(mode) = modes.into_iter().find(|known| known.to_string() == mode) else {
            let message =
                format!("mode: \"run\", \"freeze\" or \"shutdown\" is needed, not {mode:?}");
            return Err(PyValueError::new_err(message));
        };
        let participant = self.lock(py)?;
        Ok(Call::new(pending(async move { participant.request(mode).await })))
    }

    /// With a cause, the others are told that it was lost.
    fn leave(&self, py: Python<'_>, cause: Option<String>) -> PyResult<Call> {
        let member = self.0.get(py)?.member.clone();
        Ok(Call::new(pending(async move {
            match cause {
                Some(cause) => member.federate.fail(cause).await,
                None => member.federate.resign().await,
            }
        })))
    }
}
