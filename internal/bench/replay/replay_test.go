package replay

import (
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch"
	"voxview/internal/prefetch/model"
	"voxview/internal/prefetch/motion"
	"voxview/internal/prefetch/trajectory"
)

func run(t *testing.T, name string, path []motion.View) Result {
	t.Helper()
	kind, err := prefetch.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	result, err := Run(t.Context(), kind.New(model.BuiltIn()), path)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// literalBlocks is the protocol word for word, without shortcuts.
func literalBlocks(eye r3.Vec, block prefetch.Block, found map[prefetch.Block]bool) {
	edge := math.Exp2(-float64(block.Level))
	at := func(x, y, z int) r3.Vec {
		corner := r3.Vec{X: float64(block.Index[0]), Y: float64(block.Index[1]), Z: float64(block.Index[2])}
		return r3.Sub(r3.Scale(edge, r3.Add(corner, r3.Vec{X: float64(x) / 2, Y: float64(y) / 2, Z: float64(z) / 2})), r3.Vec{X: 1, Y: 1, Z: 1})
	}
	seen := block.Level < 0
	for i := range 27 {
		seen = seen || math.Acos(min(1, r3.Cos(r3.Sub(at(i%3, i/3%3, i/9), eye), r3.Scale(-1, eye))))*180/math.Pi <= 15
	}
	switch {
	case !seen:
	case block.Level >= 0 && r3.Norm(r3.Sub(at(1, 1, 1), eye)) >= []float64{2.4, 1.6, 0.8, 0}[block.Level]:
		found[block] = true
	default:
		for i := range int32(8) {
			index := [3]int32{2*block.Index[0] + i%2, 2*block.Index[1] + i/2%2, 2*block.Index[2] + i/4}
			literalBlocks(eye, prefetch.Block{Level: block.Level + 1, Index: index}, found)
		}
	}
}

func TestBlocksFollowTheProtocol(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		eye := r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
		want := map[prefetch.Block]bool{}
		literalBlocks(eye, prefetch.Block{Level: -1}, want)
		got := new(world).Blocks(nil, motion.View{Eye: eye})
		if len(got) != len(want) || slices.ContainsFunc(got, func(b prefetch.Block) bool { return !want[b] }) {
			t.Fatalf("from %v: %d blocks, want %d", eye, len(got), len(want))
		}
	}
}

type greedy struct{}

func (greedy) Plan(w prefetch.World, _ motion.View, _ []prefetch.Block) (plan prefetch.Plan) {
	for i := range int32(100) {
		plan.Keep = append(plan.Keep, prefetch.Block{Level: 3, Index: [3]int32{i % 16, i / 16, 1}})
		plan.Load = append(plan.Load, prefetch.Block{Level: 3, Index: [3]int32{i % 16, i / 16, 0}})
	}
	return plan
}

func TestAPolicyGetsFortyLoadsAndNothingByTouching(t *testing.T) {
	// From afar, the eight coarsest blocks are used.
	got, err := Run(t.Context(), greedy{}, slices.Repeat([]motion.View{{Eye: r3.Vec{Z: 9}}}, 4))
	if want := (Result{MissRate: 0.25, MissRateP95: 1, Reads: 8 + 40}); got != want || err != nil {
		t.Errorf("got %+v, want %+v, error %v", got, want, err)
	}
}

func TestPoliciesOnAGeneratedPath(t *testing.T) {
	path := trajectory.Drag.Generate(rand.New(rand.NewPCG(9, 9)), 60, 0.1)
	results := map[string]Result{}
	for _, name := range prefetch.Names() {
		results[name] = run(t, name, path)
	}
	for _, order := range [][]string{{"adaptive", "linear", "appa", "lru"}, {"rmdn", "lstm", "lru"}, {"markov", "lru"}, {"rdp", "lru"}} {
		for i := 1; i < len(order); i++ {
			if better, worse := order[i-1], order[i]; !(results[better].MissRate < results[worse].MissRate) {
				t.Errorf("%s misses %g, and %s only %g", better, results[better].MissRate, worse, results[worse].MissRate)
			}
		}
	}
	if reads := float64(results["adaptive"].Reads) / float64(results["lru"].Reads); reads > 1.6 {
		t.Errorf("adaptive reads %g times as much as lru", reads)
	}
}

func TestTheDefaultRecoversFromAWildPath(t *testing.T) {
	var path []motion.View
	for _, eye := range []r3.Vec{{Z: 1}, {Z: 1}, {Z: -1}, {Z: 1e12}, {Y: 1e-11}, {Y: 2}, {Y: 2, X: 1e-8}, {Y: 2}, {X: -1e6}, {Y: 2}, {Y: 2}} {
		path = append(path, motion.View{Eye: eye})
	}
	wild := len(path)
	for i := range 40 {
		path = append(path, motion.View{Eye: r3.Rotate(r3.Vec{Z: 1.5}, 0.1*float64(i), r3.Vec{X: 1, Y: 0.3})})
	}
	lateMisses := func(name string) float64 {
		return run(t, name, path).MissRate*float64(len(path)) - run(t, name, path[:wild+10]).MissRate*float64(wild+10)
	}
	if got, lru := lateMisses(prefetch.Default), lateMisses("lru"); !(got < lru/4) {
		t.Errorf("the miss rates add up to %g, and lru's to %g", got, lru)
	}
}

func TestRecordedPaths(t *testing.T) {
	for name, want := range map[string]struct{ lru, linear, linearReads, best float64 }{
		"test-1.csv": {0.092, 0.19, 1.41, 0.17}, "test-3.csv": {0.162, 0.26, 1.44, 0.22},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path, err := trajectory.ReadFile("../../../../shared/trajectories/" + name)
			if errors.Is(err, fs.ErrNotExist) {
				t.Skip("Sun et al.'s recordings are not in ../shared/trajectories")
			} else if err != nil {
				t.Fatal(err)
			}
			lru, linear := run(t, "lru", path), run(t, "linear", path)
			if math.Abs(lru.MissRate-want.lru) > 0.0005 {
				t.Errorf("lru misses %g, want %g", lru.MissRate, want.lru)
			}
			misses, reads := linear.MissRate/lru.MissRate, float64(linear.Reads)/float64(lru.Reads)
			if math.Abs(misses-want.linear) > 0.01 || math.Abs(reads-want.linearReads) > 0.01 {
				t.Errorf("linear has %g of lru's misses and %g of its reads", misses, reads)
			}
			if build, ok := debug.ReadBuildInfo(); ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
				t.Skip("the default's figures are checked only without -race, which makes them take ten times as long")
			}
			best := run(t, prefetch.Default, path)
			misses, reads = best.MissRate/lru.MissRate, float64(best.Reads)/float64(lru.Reads)
			if misses > want.best || reads > 1.6 {
				t.Errorf("the default has %g of lru's misses and %g of its reads", misses, reads)
			}
		})
	}
}
