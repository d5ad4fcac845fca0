//! A call fails only with an exception that its method declares in the federate's API.

use quartic_transport::fedpro::wire::Source;

use super::*;

/// The name and the details of the exception that a call with empty arguments gets, as they travel.
async fn exception_of(session: &mut Session, call: &str) -> Result<(String, String)> {
    session.call(call, &[]);
    let (_, response) = session.response().await?;
    let response = Source::new(response, session.time_type);
    Ok(response.root().get::<Option<_>>(1)?.unwrap_or_else(|| panic!("{call} succeeded")))
}

#[apply(guarded)]
async fn an_empty_name_is_an_internal_error_where_illegal_name_is_not_declared() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    for call in [
        "RegisterFederationSynchronizationPoint",
        "RequestFederationSave",
        "RequestFederationRestore",
        "DestroyFederationExecution",
    ] {
        let (name, details) = exception_of(&mut tug, call).await?;
        assert_eq!(name, "RTIinternalError", "{call}");
        assert!(details.starts_with("IllegalName: ") && details.contains("empty"), "{details}");
    }
    let (name, _) = exception_of(&mut tug, "ReserveObjectInstanceName").await?;
    assert_eq!(name, "IllegalName");
    Ok(())
}

#[apply(guarded)]
async fn an_execution_with_an_empty_name_does_not_exist() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = Session::connect(quay.address).await?;
    let (name, _) = exception_of(&mut tug, "JoinFederationExecution").await?;
    assert_eq!(name, "FederationExecutionDoesNotExist");
    Ok(())
}

#[apply(guarded)]
async fn a_resign_directive_during_a_save_gets_save_in_progress_only_in_hla_4() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    let mut barge = quay.connect_evolved().await?;
    quay.seat(&mut barge, "barge").await?;
    tug.tell("RequestFederationSave", &[&"noon"]).await?;
    for (session, expected) in [(&mut tug, "SaveInProgress"), (&mut barge, "RTIinternalError")] {
        session.expect("initiate_federate_save").await?;
        for call in ["GetAutomaticResignDirective", "SetAutomaticResignDirective"] {
            let (name, details) = exception_of(session, call).await?;
            assert_eq!(name, expected, "{call}");
            assert!(details.contains("noon"), "{details}");
        }
    }
    Ok(())
}

#[apply(guarded)]
async fn an_evolved_federate_gets_the_exceptions_of_its_own_edition() -> Result<()> {
    let quay = Quay::open().await?;
    let clash = Module::builder("clash").dimension("X", 5).build();
    let modules = vec![((clash.name(), clash.content()), None::<u32>)];
    for (settings, kind, words) in [
        ("", InconsistentFOM, "clash"),
        ("API.version=IEEE 1516-2010\n", RTIinternalError, "InconsistentFDD: "),
    ] {
        let mut tug = Session::open(quay.address).await?;
        tug.tell("ConnectWithConfiguration", &[&("", "", settings)]).await?;
        let joined =
            tug.tell("JoinFederationExecutionWithModules", &[&"tug", &"harbour", &modules]);
        // The test's client knows only the names of HLA 4, and quotes others.
        refused(joined.await, kind, &[words]);
    }
    Ok(())
}
