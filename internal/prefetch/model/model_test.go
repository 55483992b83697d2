package model

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/mdn"
	"voxview/internal/prefetch/motion"
	"voxview/internal/prefetch/trajectory"
)

func TestTrainingIsSeededAndLearns(t *testing.T) {
	path := trajectory.Styles[0].Generate(rand.New(rand.NewPCG(1, 1)), 200, 0.1)
	train := func(seed uint64, steps int) Outcome {
		outcome, err := Train(t.Context(), [][]motion.View{path}, Training{Seed: seed, Steps: steps, Generated: 0.2})
		if err != nil {
			t.Fatal(err)
		}
		return outcome
	}
	short := train(1, 2)
	if !slices.Equal(short.Network.Weights, train(1, 2).Network.Weights) || slices.Equal(short.Network.Weights, train(2, 2).Network.Weights) {
		t.Error("the seed does not decide the model")
	}
	if long := train(1, 25); !(long.Loss < short.Loss-0.3 && long.BuiltInLoss < long.Loss) {
		t.Errorf("loss %g after 2 steps, %g after 25, and %g for the built-in model", short.Loss, long.Loss, long.BuiltInLoss)
	}
}

func TestAStillCameraIsRefused(t *testing.T) {
	path := slices.Repeat([]motion.View{{Eye: r3.Vec{Z: 1}}}, 100)
	if _, err := Train(t.Context(), [][]motion.View{path}, Training{Steps: 1}); err == nil || !strings.Contains(err.Error(), "moves too little") {
		t.Errorf("error %v", err)
	}
}

func TestFiles(t *testing.T) {
	text := func(network *mdn.Network) string {
		var file bytes.Buffer
		if err := Write(&file, network, "credit"); err != nil {
			t.Fatal(err)
		}
		return file.String()
	}
	good := text(BuiltIn())
	if read, err := Read(strings.NewReader(good)); err != nil || !slices.Equal(read.Weights, BuiltIn().Weights) {
		t.Errorf("the model came back changed, error %v", err)
	}
	broken := BuiltIn().Clone()
	broken.Weights[5] = math.NaN()
	for _, c := range [][2]string{
		{good[:1000], "not a prefetch model"},
		{"{}", "not a prefetch model"},
		{strings.Replace(good, `"version": 1`, `"version": 2`, 1), "has version 2"},
		{good[:1000] + "////" + good[1004:], "damaged"},
		{text(&mdn.Network{Weights: []float64{1}}), "damaged"},
		{text(broken), "weight of NaN"},
	} {
		if _, err := Read(strings.NewReader(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("error %v, want %q", err, c[1])
		}
	}
}

// Users' models mean what they meant only while this holds: it fails if the features or the network change.
func TestVersion1KeepsItsMeaning(t *testing.T) {
	network := &mdn.Network{Weights: make([]float64, mdn.Size)}
	for i := range network.Weights {
		network.Weights[i] = 0.2 * math.Sin(float64(i*i))
	}
	var path []motion.View
	for i := range 20 {
		at := float64(i)
		path = append(path, motion.View{Eye: r3.Vec{X: math.Sin(at / 3), Y: math.Cos(at * at / 40), Z: 1.5}})
	}
	if got, want := network.Loss(motion.Examples(path)), 4.0972095; math.Abs(got-want) > 1e-6 {
		t.Errorf("loss %.7f, want %.7f", got, want)
	}
}
