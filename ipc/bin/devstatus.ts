import { runMain } from '../commands/cli';
import { devstatusCommand } from '../commands/ifstatus';

runMain(devstatusCommand);
