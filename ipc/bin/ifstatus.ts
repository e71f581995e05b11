import { runMain } from '../commands/cli';
import { ifstatusCommand } from '../commands/ifstatus';

runMain(ifstatusCommand);
