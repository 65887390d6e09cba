# For a desk that already runs a Prefect server and a process work pool. Otherwise use `koma serve`.
# The worker runs in koma's environment, on a host that has the workspace:
#
#   export KOMA_WORKSPACE=/srv/koma/workspace KOMA_WORK_POOL=koma
#   prefect work-pool create --type process "$KOMA_WORK_POOL"
#   prefect --no-prompt deploy --all --prefect-file deployments/prefect.yaml
#   prefect worker start --pool "$KOMA_WORK_POOL"
#
# The times are the defaults of [schedule] in koma.toml. Change both together.
name: koma

definitions:
  common: &common
    name: koma
    parameters:
      workspace: "{{ $KOMA_WORKSPACE }}"
    work_pool:
      name: "{{ $KOMA_WORK_POOL }}"
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          GX_ANALYTICS_ENABLED: "false"
          PREFECT_LOGGING_LOGGERS_PREFECT_FLOW_RUNS_LEVEL: WARNING
          PYTHONSAFEPATH: "1"

deployments:
  - <<: *common
    entrypoint: flows.spot.spot_flow
    schedules:
      - cron: "30 8 * * *"
        timezone: Asia/Tokyo

  - <<: *common
    entrypoint: flows.reserve.reserve_flow
    schedules:
      - cron: "45 10 * * *"
        timezone: Asia/Tokyo

  - <<: *common
    entrypoint: flows.revise.revise_flow
    schedules:
      - cron: "30 16 * * *"
        timezone: Asia/Tokyo

  - <<: *common
    entrypoint: flows.week.week_flow
    schedules:
      - cron: "0 9 * * tue"
        timezone: Asia/Tokyo

  - <<: *common
    entrypoint: flows.backfill.backfill_flow

  - <<: *common
    entrypoint: flows.backtest.backtest_flow
