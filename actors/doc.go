// Package actors runs a plan, in this process or on several workers that NATS joins.
//
// Call [Run] with a [Plan], and it hands you one [Report] after another. For several workers, give
// [Options] a command that calls [Serve], or start them yourself as a [Crew]. Most programs are better
// served by package emulate, which makes the plan from a scenario.
//
// Each CP, AP, plant, host and radio is a Proto.Actor actor. A run's result depends on its plan alone:
// each worker takes its actors' timers in an order that involves no other worker, and workers meet only
// in floods, where they exchange who transmits.
package actors
