import { runMain } from '../commands/cli';
import { ubusCommand } from '../commands/ubus';

runMain(ubusCommand);
