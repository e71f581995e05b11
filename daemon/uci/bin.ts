import { runMain } from '../../ipc/commands/cli';
import { uciCommand } from '.';

runMain(uciCommand);
