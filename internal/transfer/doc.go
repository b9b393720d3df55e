// Package transfer moves entries in and out as LDIF, DSML and CSV files.
//
// Invariants:
//   - An import takes effect whole or not at all, and an export shows one generation.
//   - Both go through the directory layer, as the administrator.
//   - Only LDIF carries password hashes.
package transfer
