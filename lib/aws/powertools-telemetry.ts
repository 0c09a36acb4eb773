import { Logger } from '@aws-lambda-powertools/logger';
import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import { METRIC_DIMENSIONS, METRIC_NAMESPACE } from '../ports/metrics.js';
import type { ModelMetrics } from '../ports/models.js';
import type { MetricName, Telemetry } from '../ports/telemetry.js';
import type { DeploymentId } from './deployment.js';

/** JSON logs and embedded metrics on the standard streams. A handler calls `flush` before it returns. */
export function powertoolsTelemetry(id: DeploymentId): Telemetry & { flush(): void } {
  const { project, stage } = id;
  const logger = new Logger({ serviceName: 'millrace', persistentKeys: { project, stage } });
  const metrics = metricsOf(id);
  const counts = new Map<MetricName, number>();

  return {
    log: (level, message, fields = {}) => logger[level](message, fields),

    count(metric, value) {
      counts.set(metric, (counts.get(metric) ?? 0) + value);
    },

    gauge(metric, model, value) {
      const own = metricsOf(id, { Model: model });
      own.addMetric(metric, MetricUnit.NoUnit, value);
      own.publishStoredMetrics();
    },

    flush() {
      if (counts.size === 0) return;
      for (const [metric, value] of counts) metrics.addMetric(metric, MetricUnit.Count, value);
      counts.clear();
      metrics.publishStoredMetrics();
    },
  };
}

export function publishModelMetrics(id: DeploymentId, all: readonly ModelMetrics[]): void {
  for (const { model, rows, failures, calls, rowsSent, callMs, loadMs } of all) {
    const metrics = metricsOf(id, { Model: model });
    metrics.addMetric('ModelRows', MetricUnit.Count, rows);
    metrics.addMetric('ModelFailures', MetricUnit.Count, failures);
    if (calls > 0) {
      metrics.addMetric('ModelBatchSize', MetricUnit.Count, rowsSent / calls);
      metrics.addMetric('ModelLatency', MetricUnit.Milliseconds, callMs / calls);
    }
    if (loadMs > 0) metrics.addMetric('ModelLoadTime', MetricUnit.Milliseconds, loadMs);
    metrics.publishStoredMetrics();
  }
}

function metricsOf({ project, stage }: DeploymentId, further?: { readonly Model: string }): Metrics {
  const metrics = new Metrics({ namespace: METRIC_NAMESPACE });
  // Powertools starts with a `service` dimension, under which no alarm would find the metrics.
  metrics.clearDefaultDimensions();
  metrics.setDefaultDimensions({
    [METRIC_DIMENSIONS.project]: project,
    [METRIC_DIMENSIONS.stage]: stage,
    ...further,
  });
  return metrics;
}
