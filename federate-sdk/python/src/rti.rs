//! Reaching an RTI, and joining its federations.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use quartic_rti::{Module, RealTime, TimeType};

use crate::arguments::{argument, setting};
use crate::call::{Call, pending};
use crate::declaration::Declaration;
use crate::errors::OrRaise;
use crate::federate::Federate;
use crate::fork::{self, ParentOnly};
use crate::hook::Hook;
use crate::log;
use crate::member::Member;

fn begin(py: Python<'_>) -> PyResult<()> {
    fork::note_threads(py)?;
    log::start();
    Ok(())
}

#[pyfunction]
pub fn embedded(
    py: Python<'_>,
    data: Option<PathBuf>,
    listen: Option<String>,
    token: Option<String>,
) -> PyResult<Rti> {
    begin(py)?;
    let mut embedding = quartic_rti::Rti::embedding();
    if let Some(folder) = data {
        embedding = embedding.data(folder);
    }
    if let Some(address) = listen {
        embedding = embedding.listen(address);
    }
    if let Some(token) = token {
        embedding = embedding.token(token);
    }
    Ok(Rti(ParentOnly::new(py.detach(|| embedding.start()).or_raise(py)?)))
}

#[pyfunction]
pub fn connect(
    py: Python<'_>,
    address: String,
    token: Option<String>,
    fingerprint: Option<String>,
    authority: Option<PathBuf>,
    certificate: Option<(PathBuf, PathBuf)>,
) -> PyResult<Call> {
    begin(py)?;
    let mut connecting = quartic_rti::Rti::connect(address);
    if let Some(token) = token {
        connecting = connecting.token(token);
    }
    if let Some(fingerprint) = fingerprint {
        connecting = connecting.fingerprint(fingerprint);
    }
    if let Some(file) = authority {
        connecting = connecting.authority(file);
    }
    if let Some((chain, key)) = certificate {
        connecting = connecting.certificate(chain, key);
    }
    Ok(Call::new(pending(async move { Ok(Rti(ParentOnly::new(connecting.await?))) })))
}

#[pyfunction]
pub fn join_from_env(federation: &Bound<'_, PyAny>, federate: &Bound<'_, PyAny>) -> PyResult<Call> {
    begin(federation.py())?;
    let federation = FederationSettings::read(federation)?;
    let (role, hook, reception) = read_federate_settings(federate)?;
    let mut joining = quartic_rti::join_from_env().with(|it| role.apply(federation.apply(it)));
    if let Some(hook) = hook {
        joining = joining.saving(hook);
    }
    Ok(Call::new(pending(async move { Ok(reception.wrap(joining.await?)) })))
}

struct FederationSettings {
    modules: Vec<Module>,
    mim: Option<Module>,
    time_type: Option<TimeType>,
    rounds: bool,
    real_time: Option<f64>,
    edges: Vec<(String, String)>,
}

impl FederationSettings {
    fn read(settings: &Bound<'_, PyAny>) -> PyResult<Self> {
        let read = |file: PathBuf| Module::read(file).or_raise(settings.py());
        let files: Vec<PathBuf> = setting(settings, "foms")?;
        let mut modules = files.into_iter().map(read).collect::<PyResult<Vec<_>>>()?;
        let Declaration(declared) = argument("classes", &settings.getattr("declaration")?)?;
        modules.extend(declared);
        Ok(Self {
            modules,
            mim: setting::<Option<PathBuf>>(settings, "mim")?.map(read).transpose()?,
            time_type: setting(settings, "time_type")?,
            rounds: setting(settings, "rounds")?,
            real_time: setting(settings, "real_time")?,
            edges: setting(settings, "edges")?,
        })
    }

    fn apply(self, federation: quartic_rti::Federation) -> quartic_rti::Federation {
        let mut federation = self.modules.into_iter().fold(federation, |it, one| it.module(one));
        if let Some(mim) = self.mim {
            federation = federation.mim(mim);
        }
        if let Some(time_type) = self.time_type {
            federation = federation.time_type(time_type);
        }
        if self.rounds {
            federation = federation.rounds();
        }
        if let Some(scale) = self.real_time {
            federation = federation.real_time(RealTime::new(scale));
        }
        self.edges.into_iter().fold(federation, |it, (sender, receiver)| it.edge(sender, receiver))
    }
}

/// What the RTI is told of a federate.
struct Role {
    federate_type: Option<String>,
    is_observer: bool,
    saves_by_hand: bool,
}

impl Role {
    fn apply(self, mut federation: quartic_rti::Federation) -> quartic_rti::Federation {
        if let Some(federate_type) = self.federate_type {
            federation = federation.federate_type(federate_type);
        }
        if self.is_observer {
            federation = federation.observer();
        }
        if self.saves_by_hand {
            federation = federation.saves_by_hand();
        }
        federation
    }
}

/// How a federate waits, and how it gets its values.
struct Reception {
    timeout: Option<Duration>,
    uses_numpy: bool,
}

impl Reception {
    fn wrap(self, federate: quartic_rti::Federate) -> Federate {
        Federate(ParentOnly::new(Arc::new(Member::new(federate, self.timeout, self.uses_numpy))))
    }
}

fn read_federate_settings(
    settings: &Bound<'_, PyAny>,
) -> PyResult<(Role, Option<Hook>, Reception)> {
    let role = Role {
        federate_type: setting(settings, "federate_type")?,
        is_observer: setting(settings, "observer")?,
        saves_by_hand: setting(settings, "saves_by_hand")?,
    };
    let state = settings.getattr("state")?;
    let hook = (!state.is_none()).then(|| Hook(state.unbind()));
    let timeout = setting::<Option<f64>>(settings, "timeout")?.map(Duration::try_from_secs_f64);
    let timeout =
        timeout.transpose().map_err(|error| PyValueError::new_err(format!("timeout: {error}")))?;
    let uses_numpy = setting(settings, "numpy")?;
    if uses_numpy {
        // Otherwise its absence would show at the first array, and lose that grant.
        settings.py().import("numpy")?;
    }
    Ok((role, hook, Reception { timeout, uses_numpy }))
}

#[pyclass(frozen, module = "quartic._native")]
pub struct Rti(ParentOnly<quartic_rti::Rti>);

#[pymethods]
impl Rti {
    fn federation(&self, name: String, settings: &Bound<'_, PyAny>) -> PyResult<Federation> {
        let federation = self.0.get(settings.py())?.federation(name);
        Ok(Federation(ParentOnly::new(FederationSettings::read(settings)?.apply(federation))))
    }

    fn federations(&self, py: Python<'_>) -> PyResult<Call> {
        let rti = self.0.get(py)?.clone();
        Ok(Call::new(pending(async move {
            let federations = rti.federations().await?;
            Ok(Vec::from_iter(federations.into_iter().map(|it| (it.name, it.time_type))))
        })))
    }

    /// Its address and fingerprint, if it listens.
    fn listener(&self, py: Python<'_>) -> PyResult<Option<(String, String)>> {
        Ok(self.0.get(py)?.listener().map(|it| (it.address().to_string(), it.fingerprint())))
    }
}

#[pyclass(frozen, module = "quartic._native")]
pub struct Federation(ParentOnly<quartic_rti::Federation>);

#[pymethods]
impl Federation {
    fn name(&self, py: Python<'_>) -> PyResult<String> {
        Ok(self.0.get(py)?.name().to_owned())
    }

    fn create(&self, py: Python<'_>) -> PyResult<Call> {
        let federation = self.0.get(py)?.clone();
        Ok(Call::new(pending(async move { federation.create().await })))
    }

    fn create_run(&self, py: Python<'_>, seed: u64) -> PyResult<Call> {
        let federation = self.0.get(py)?.clone();
        Ok(Call::new(pending(async move {
            Ok(Self(ParentOnly::new(federation.create_run(seed).await?)))
        })))
    }

    fn destroy(&self, py: Python<'_>) -> PyResult<Call> {
        let federation = self.0.get(py)?.clone();
        Ok(Call::new(pending(async move { federation.destroy().await })))
    }

    fn members(&self, py: Python<'_>) -> PyResult<Call> {
        let federation = self.0.get(py)?.clone();
        Ok(Call::new(pending(async move {
            let members = federation.members().await?;
            Ok(Vec::from_iter(members.into_iter().map(|it| (it.name, it.federate_type))))
        })))
    }

    fn status(&self, py: Python<'_>) -> PyResult<Call> {
        let federation = self.0.get(py)?.clone();
        Ok(Call::new(pending(async move { federation.status().await })))
    }

    fn join_space_fom(&self, name: String, settings: &Bound<'_, PyAny>) -> PyResult<Call> {
        crate::spacefom::join(self.0.get(settings.py())?.clone(), name, settings)
    }

    fn join(&self, name: String, settings: &Bound<'_, PyAny>) -> PyResult<Call> {
        let (role, hook, reception) = read_federate_settings(settings)?;
        let federation = role.apply(self.0.get(settings.py())?.clone());
        Ok(Call::new(pending(async move {
            let federate = match hook {
                Some(hook) => federation.join_saving(name, hook).await?,
                None => federation.join(name).await?,
            };
            Ok(reception.wrap(federate))
        })))
    }
}
