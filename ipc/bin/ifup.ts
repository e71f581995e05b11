import { runMain } from '../commands/cli';
import { ifupCommand } from '../commands/ifup';

runMain(ifupCommand);
