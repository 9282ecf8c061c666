# Bakes one scene once for each value of one key. A task that is run again goes on where it stopped.
specificationVersion: jobtemplate-2023-09
# Lets the values be a parameter of the job.
extensions: [EXPR]
name: supple sweep

parameterDefinitions:
  - name: Scene
    description: The scene file. The workers must also see the files that it names.
    type: PATH
    objectType: FILE
    dataFlow: IN
  - name: Key
    description: The key to vary, as for supple bake --set, such as body.cow.young.
    type: STRING
    minLength: 1
  - name: Values
    description: A task is run for each.
    type: LIST[STRING]
    minLength: 1
  - name: Out
    description: Gets a folder for each value. To resume on another worker, all must share it.
    type: PATH
    objectType: DIRECTORY
    dataFlow: INOUT
  - name: Format
    type: STRING
    allowedValues: [pc2, usd]
    default: pc2
  - name: Supple
    description: The command on the workers.
    type: STRING
    default: supple

steps:
  - name: Bake
    parameterSpace:
      taskParameterDefinitions:
        - name: Value
          type: STRING
          range: "{{ Param.Values }}"
    script:
      actions:
        onRun:
          command: "{{ Param.Supple }}"
          args:
            - bake
            - "{{ Param.Scene }}"
            - "--set={{ Param.Key }}={{ Task.Param.Value }}"
            # A value may hold what a folder's name cannot.
            - "--out={{ Param.Out }}/{{ re_sub(Task.Param.Value, r'[^\\w.,+-]|^\\.', '_') }}"
            - "--format={{ Param.Format }}"
            - --resume
          # The notice is SIGTERM, on which supple writes a checkpoint.
          cancelation:
            mode: NOTIFY_THEN_TERMINATE
            notifyPeriodInSeconds: 60
