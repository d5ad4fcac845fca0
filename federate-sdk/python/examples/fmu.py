"""An FMI 2 co-simulation FMU as a time-stepped federate: `quartic run spring.toml`."""

import tempfile

import fmpy
from spring_classes import Hand, Mass

import quartic

FMU = "Spring.fmu"
STEP = 0.125
STOP = 5.0

# The FMU's variables, with the class and the attribute of each.
INPUTS = {"force": ("Hand", "Force")}
OUTPUT_CLASS = "Mass"
OUTPUTS = {"x": "Position", "v": "Speed"}

with (
    tempfile.TemporaryDirectory() as folder,
    quartic.blocking.join_from_env(classes=[Hand, Mass]) as federate,
):
    description = fmpy.read_model_description(FMU)
    references = {variable.name: variable.valueReference for variable in description.modelVariables}
    fmu = fmpy.instantiate_fmu(fmpy.extract(FMU, folder), description, "CoSimulation")
    fmu.setupExperiment(startTime=0.0, stopTime=STOP)
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()

    federate.publish(OUTPUT_CLASS, OUTPUTS.values())
    name = federate.register(OUTPUT_CLASS, federate.name)
    for class_name, attribute in INPUTS.values():
        federate.subscribe(class_name, [attribute])
    federate.start(regulating=STEP, constrained=True, wait_for_all=True)

    while federate.time < STOP:
        fmu.doStep(federate.time, STEP)
        outputs = fmu.getReal([references[variable] for variable in OUTPUTS])
        end = federate.time + STEP
        federate.update(name, dict(zip(OUTPUTS.values(), outputs, strict=True)), at=end)
        # What comes with this grant is the input of the next step.
        for event in federate.advance_to(end):
            if not isinstance(event, quartic.Reflect):
                continue
            for variable, (class_name, attribute) in INPUTS.items():
                if event.class_name == class_name and attribute in event.values:
                    fmu.setReal([references[variable]], [event.values[attribute]])

    fmu.terminate()
    fmu.freeInstance()
