/** Makes a shell handler one more implementation of the protocol contract. */
import { basename } from 'node:path';
import { SetupError } from '../protocols/api/contract';
import type { Protocol, Session } from '../protocols/api/contract';
import { messageOf } from '../protocols/api/errors';
import type { JsonObject } from '../protocols/api/json';
import { Admission } from './admission';
import { readDescription } from './description';
import { receiveNotification } from './notifications';
import { prepareCommand } from './script';
import type { ScriptContext } from './script';
import { SessionScripts, type Handler } from './session-scripts';
import type { RouteNames } from './update';

export interface ShellSettings extends ScriptContext, Pick<Handler, 'variables'> {
  /** Looks up table names. Without it, a handler's routes must name their tables by number. */
  routeNames?(): RouteNames;
}

/** `dump` is what the handler in `file` printed about the protocol. Throws if that makes no sense. */
export function shellProtocol(file: string, dump: JsonObject, settings: ShellSettings): Protocol {
  const { libraryDirectory, runDirectory, inherited, variables } = settings;
  const { properties, renews, restarts } = readDescription(dump);
  // One for each protocol, so that a slow handler holds up no other.
  const admission = new Admission();
  const handler = { file, protocol: properties.name, libraryDirectory, runDirectory, inherited, variables, admission };
  const sessions = new WeakMap<Session, SessionScripts>();
  const scriptsOf = (session: Session): SessionScripts => {
    const scripts = sessions.get(session) ?? new SessionScripts(handler, session);
    sessions.set(session, scripts);
    return scripts;
  };

  return {
    ...properties,
    async setup(session) {
      const status = await scriptsOf(session)
        .setup()
        .catch((error: unknown) => {
          throw new SetupError('SETUP_FAILED', `cannot run ${file}: ${messageOf(error)}`);
        });
      if (properties.noTask === true || session.lastReport !== undefined || session.commandRunning) return;
      const how = status === 0 ? 'without an update or a command' : `with status ${status}`;
      session.fail(`the setup of ${basename(file)} ended ${how}`);
    },
    teardown: (session, deadline) => scriptsOf(session).teardown(deadline),
    resume(session) {
      const unfinished = scriptsOf(session).resume();
      if (unfinished && session.lastReport === undefined) session.fail('the daemon stopped during the setup');
    },
    renew: renews ? (session) => scriptsOf(session).request('renew') : undefined,
    restart: restarts ? (session) => scriptsOf(session).request('restart') : undefined,
    notify(message, target, session) {
      receiveNotification(message, {
        target,
        session,
        routeNames: settings.routeNames?.(),
        prepare: (command) => prepareCommand(file, handler, command),
      });
    },
  };
}
