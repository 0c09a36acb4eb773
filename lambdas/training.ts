import { lambdaHandler } from '../lib/aws/lambda-runtime.js';
import { workflowPorts } from '../lib/aws/lambda-workflow.js';
import { workflowHandler } from '../lib/handlers/workflow.js';

export const handler = lambdaHandler(async (runtime) => {
  // The construct fixes this variable as it bundles, which leaves SageMaker out where no model has a script.
  const sageMaker =
    process.env.MILLRACE_BUNDLES_JOBS === 'no' ? undefined : await import('../lib/aws/sagemaker-jobs.js');
  const jobs = sageMaker?.deployedJobs(runtime.ports.objects);
  return workflowHandler('training', runtime.project, { ...workflowPorts(runtime), jobs });
});
