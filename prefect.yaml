# Canefront's deployments. Set the project's folder and the night's time, then:
#   prefect worker start --pool canefront --type process    (leave it running)
#   prefect deploy --all
# `canefront serve DIR` does all of this, with a server of its own.
name: canefront

# The worker runs the installed package, so there is no code to fetch.
pull: []

definitions:
  plan: &plan
    entrypoint: canefront.flows.plan.plan_flow
    parameters:
      # The folder that holds mill.toml, as the worker sees it.
      project_dir: "{{ $PWD }}/demo-mill"
    enforce_parameter_schema: true
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    work_pool:
      name: canefront
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          # The worker reads a run's output as UTF-8, which is not the default on Windows.
          PYTHONIOENCODING: "utf-8:backslashreplace"

deployments:
  - <<: *plan
    name: nightly
    description: Replans the rest of the season from what was cut up to yesterday.
    schedules:
      - slug: nightly
        cron: "0 2 * * *"
        timezone: "America/Sao_Paulo"

  - <<: *plan
    name: on-demand
    description: Plans now. Takes as_of, model, time_limit_s, seed, fresh and dry_run.
    schedules: []
