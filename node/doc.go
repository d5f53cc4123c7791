// Package node is the dual-processor node (section 4.2 of the paper): a communication processor (CP)
// that runs the protocol, an application processor (AP) that runs tasks, the Bolt queues and the
// SYNC line between them, and their separate clocks.
//
// A [Builder] turns loops into tasks, package schedule places those, and [LoadFirmware] prepares the
// resulting [Program] of each mode. [NewCP] and [NewAP] then make the two processors of each node.
//
// CP and AP are state machines without I/O, wall clock or goroutine. A method takes what happened
// and returns what follows from it, and whoever owns them carries that to the other side.
//
// A nominal time is one in the schedule. An actual time is when a node's imperfect clocks get there.
package node
