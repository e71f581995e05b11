import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/{unit,integration}/**/*.test.ts'],
    setupFiles: ['tests/support/seed.ts'],
    // Tests wait for conditions, so generous limits cost nothing and bear a loaded machine.
    testTimeout: 300_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
    maxWorkers: 2,
    // Scenarios mostly wait.
    maxConcurrency: 3,
  },
});
