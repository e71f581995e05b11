/** What a path selects from a document. */
import type { Value } from '../../../../ipc/lenient-json';
import type { Comparison, Expression, Path } from './pattern';
import { posixRegExp } from './posix-regexp';

/** A member or an item that a condition is tried on. */
interface Candidate {
  readonly root: Value;
  readonly key: string | bigint;
  readonly value: Value;
}

type Operand = Value | Extract<Expression, { kind: 'regexp' }> | undefined;

export function select({ steps }: Path, root: Value, start = root): readonly Value[] {
  return steps.reduce((values, step) => values.flatMap((value) => children(step, root, value)), [start]);
}

/** A null counts as nothing found. */
export function firstFound(values: readonly Value[]): Value | undefined {
  return values.find(({ type }) => type !== 'null');
}

function children(step: Expression, root: Value, parent: Value): Value[] {
  if (parent.type === 'array' && step.kind === 'literal' && step.value.type === 'int') {
    const item = parent.items.at(Number(step.value.value));
    return item === undefined || item.type === 'null' ? [] : [item];
  }
  if (parent.type === 'array') {
    return parent.items.filter((value, index) => holds(step, { root, key: BigInt(index), value }));
  }
  if (parent.type !== 'object') return [];
  return [...parent.members].filter(([key, value]) => holds(step, { root, key, value })).map(([, value]) => value);
}

function holds(condition: Expression, candidate: Candidate): boolean {
  switch (condition.kind) {
    case 'wildcard':
      return true;
    case 'regexp':
      return false;
    case 'literal':
      return 'value' in condition.value && condition.value.value === candidate.key;
    case 'path':
      return operandOf(condition, candidate) !== undefined;
    case 'not':
      return !holds(condition.operand, candidate);
    case 'any':
      return condition.operands.some((operand) => holds(operand, candidate));
    case 'all':
      return condition.operands.every((operand) => holds(operand, candidate));
    case 'compare': {
      const [left, right] = [operandOf(condition.left, candidate), operandOf(condition.right, candidate)];
      return condition.operator === '~' ? matches(left, right) : compare(condition.operator, left, right);
    }
  }
}

function operandOf(expression: Expression, { root, value }: Candidate): Operand {
  if (expression.kind === 'path')
    return firstFound(select(expression, root, expression.from === 'root' ? root : value));
  if (expression.kind === 'literal') return expression.value;
  return expression.kind === 'regexp' ? expression : undefined;
}

function scalarOf(operand: Operand): string | bigint | boolean | undefined {
  return operand !== undefined && 'value' in operand ? operand.value : undefined;
}

/** Values of different types are neither equal nor unequal. */
function compare(operator: Exclude<Comparison, '~'>, left: Operand, right: Operand): boolean {
  const [a, b] = [scalarOf(left), scalarOf(right)];
  if (a === undefined || b === undefined || typeof a !== typeof b) return false;
  return { '=': a === b, '!=': a !== b, '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b }[operator];
}

function matches(left: Operand, right: Operand): boolean {
  const [iface, pattern] = left !== undefined && 'kind' in left ? [right, left] : [left, right];
  const written = pattern !== undefined && 'kind' in pattern ? pattern : undefined;
  const [text, source] = [scalarOf(iface), written?.source ?? scalarOf(pattern)];
  if (text === undefined || source === undefined) return false;
  return posixRegExp(String(source), written?.flags ?? '')?.test(String(text)) ?? false;
}
