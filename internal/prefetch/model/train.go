package model

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
	"voxview/internal/prefetch/trajectory"
)

// DefaultSteps is the length of the built-in model's training.
const DefaultSteps = 60_000

// DefaultGenerated is the share of generated paths in the built-in model's training. Recordings of a few people with
// one input device are too alike to prepare the network for other users.
const DefaultGenerated = 0.75

const (
	batchSize = 64
	peakRate  = 0.004
	// round is the number of steps between fresh draws of examples, and so bounds the memory.
	round = 500
	// pieceViews is the length of the pieces that paths are learnt in.
	pieceViews = 200
	// One view in heldOutEvery, at the end of each path, is kept from training to measure it.
	heldOutEvery = 6
	maxHeldOut   = 50_000
)

// Training says how to train. The same paths and settings give the same model.
type Training struct {
	Seed  uint64
	Steps int
	// Generated is the share of the examples that come from generated paths, from 0 to 1.
	Generated float64
	// Progress, if not nil, is told the number of steps done.
	Progress func(steps int)
}

// Outcome is a trained network, and its loss in nats on the views that it was not shown.
type Outcome struct {
	Network *mdn.Network
	// HeldOut counts the examples behind the losses. BuiltInLoss is the built-in model's on the same ones.
	HeldOut           int
	Loss, BuiltInLoss float64
}

// Train trains a new network on the paths.
func Train(ctx context.Context, paths [][]motion.View, training Training) (Outcome, error) {
	var pieces [][]motion.View
	var heldOut []mdn.Example
	for _, path := range paths {
		split := len(path) - len(path)/heldOutEvery
		for piece := range slices.Chunk(path[:split], pieceViews) {
			if len(motion.Examples(piece)) > 0 {
				pieces = append(pieces, piece)
			}
		}
		heldOut = append(heldOut, motion.Examples(path[split:min(len(path), split+maxHeldOut/len(paths))])...)
	}
	if len(pieces) == 0 || len(heldOut) == 0 {
		return Outcome{}, errors.New("the camera moves too little to learn from: record a path of at least 20 different views")
	}
	random := rand.New(rand.NewPCG(training.Seed, 0))
	network := mdn.New(random)
	learner := mdn.NewLearner(network)
	var examples []mdn.Example
	for step := range training.Steps {
		if err := ctx.Err(); err != nil {
			return Outcome{}, err
		}
		if step%round == 0 {
			examples = draw(examples[:0], random, pieces, training.Generated, batchSize*min(round, training.Steps-step))
		}
		for i := range batchSize {
			learner.Add(&examples[step%round*batchSize+i])
		}
		done := float64(step+1) / float64(training.Steps)
		// The rate warms up over the first fiftieth of the steps, and falls along a cosine.
		learner.Step(peakRate * min(1, 50*done) * (1 + math.Cos(math.Pi*done)) / 2)
		if training.Progress != nil {
			training.Progress(step + 1)
		}
	}
	return Outcome{network, len(heldOut), network.Loss(heldOut), BuiltIn().Loss(heldOut)}, nil
}

// draw appends at least count examples, in random order.
func draw(examples []mdn.Example, random *rand.Rand, pieces [][]motion.View, generated float64, count int) []mdn.Example {
	for made := 0; len(examples) < count; {
		if float64(made) < generated*float64(len(examples)) || generated == 1 {
			style := trajectory.Styles[random.IntN(len(trajectory.Styles))]
			fresh := motion.Examples(style.Generate(random, pieceViews, 0.015*math.Pow(20, random.Float64())))
			examples = append(examples, fresh...)
			made += len(fresh)
		} else {
			examples = append(examples, motion.Examples(vary(random, pieces[random.IntN(len(pieces))]))...)
		}
	}
	random.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
	return examples
}

// vary may mirror a path, play it backwards or play it faster, so that a short recording is not learnt by heart.
func vary(random *rand.Rand, path []motion.View) []motion.View {
	stride, mirror := max(1, random.IntN(4)), float64(2*random.IntN(2)-1)
	var varied []motion.View
	for i := random.IntN(stride); i < len(path); i += stride {
		view := path[i]
		view.Eye.X *= mirror
		view.Target.X *= mirror
		varied = append(varied, view)
	}
	if random.IntN(3) == 0 {
		slices.Reverse(varied)
	}
	return varied
}
