// Package plant integrates the physical systems under control and models their sensors.
//
// A [Model] gives the equations of a kind of plant; [CartPole] and [Linear] are built in. [NewSpec] turns a
// model into a [Spec], which adds the initial state, noise, limits and disturbances. [New] sets a spec in
// motion. Call [Plant.Read] to measure it, and [Plant.Apply] to give it an input.
//
// A plant moves on a fixed grid of virtual time. Inputs, disturbances and readings may fall between
// grid points and then split a step. Process noise enters, limits are checked and statistics are
// taken at grid points only, so looking at a plant or recording it never changes its path.
//
// A [LongStepper], such as the cart-pole, passes over grid points while it is far from its limits. Its noise enters in
// each step, and a row within a step is worked out on a copy, so the same holds for it.
//
// States and inputs are deviations from an operating point, so a plant at rest has zero for all of them.
// The built-in models use SI units, and radians for angles.
package plant
