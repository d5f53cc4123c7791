// Package emulate is Floodloop as a library. It does what the floodloop command does, with the same results.
//
// [Load] reads a scenario. [Check], [Run], [Verify] and [Sweep] then take it, any number of times and from
// any goroutine. [Resume] goes on with a run that was interrupted.
//
//	scenario, err := emulate.Load("stabilize", "duration=7s", "seed=99")
//	if err != nil {
//		return err
//	}
//	summary, err := emulate.Run(ctx, scenario, emulate.Options{})
//
// A plant that falls, or a proof that fails, is a result and not an error: look at [Summary]'s Status or
// [Proofs]' Holds. Test errors with [errors.Is] against [ErrInvalid] and the others here.
//
// For a plant or a controller of your own, implement [Model] or [Law], and call [RegisterModel] or
// [RegisterLaw] before you load a scenario. If your program then calls [Main], it is the whole command line
// with your additions, and serves as its own worker and cluster. The folder examples/tanks has such a program.
package emulate
