import { runMain } from '../commands/cli';
import { ifdownCommand } from '../commands/ifup';

runMain(ifdownCommand);
