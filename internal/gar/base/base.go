// Package base is what the GAR keeps of its projects: the nodes that it accepted,
// the project of each school, and people's opaque identifiers (contract 8).
//
// Invariants:
//   - A call changes everything or nothing, at one commit, which also stores its
//     result. Repeated with the same treatment, it returns that result and does no more.
//   - The rules are those of package analyse. A refused node keeps its old value.
//   - A UAI is held by one project, in one degree.
//   - Whoever is held has an opaque identifier, which only a mapping file takes away.
//   - Neither an error nor a Reason quotes a personal value.
//
// docs/gar-base.md gives the format.
package base

// Base is one file for all projects. Each call opens it, waiting for any other
// goroutine or process that has it, and closes it.
type Base struct{ Path string }
