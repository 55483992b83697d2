package prefetch

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/model"
	"voxview/internal/prefetch/motion"
)

// grid is an endless grid of unit cubes, of which a view uses the one at its target. Nothing is resident.
type grid struct{ empty Block }

func cell(x, y int32) Block { return Block{Index: [3]int32{x, y}} }

func (grid) Blocks(to []Block, view motion.View) []Block {
	index := [3]int32{int32(math.Round(view.Target.X)), int32(math.Round(view.Target.Y)), int32(math.Round(view.Target.Z))}
	return append(to, Block{Index: index, Time: int32(view.Time)})
}

func (grid) Bounds(block Block) r3.Box {
	x, y, z := float64(block.Index[0]), float64(block.Index[1]), float64(block.Index[2])
	return r3.NewBox(x-0.5, y-0.5, z-0.5, x+0.5, y+0.5, z+0.5)
}

func (g grid) Useful(block Block) bool { return block != g.empty }
func (grid) Resident(Block) bool       { return false }
func (grid) Budget() Budget {
	return Budget{Capacity: 100, Loads: 10, Views: 12, Lead: 1, Allowance: 2, Unit: 1}
}

func TestPoliciesFollowPanStepsAndTime(t *testing.T) {
	for _, name := range []string{"linear", "markov", "lstm", "rmdn", "adaptive"} {
		for _, step := range []Block{{Index: [3]int32{1}}, {Index: [3]int32{2: -1}}, {Time: 1}} {
			at := func(i int32) (motion.View, Block) {
				target := r3.Vec{X: float64(i * step.Index[0]), Z: float64(i * step.Index[2])}
				view := motion.View{Eye: r3.Add(target, r3.Vec{Z: 50}), Target: target, Time: int(i * step.Time)}
				return view, grid{}.Blocks(nil, view)[0]
			}
			kind, _ := Named(name)
			_, want := at(12)
			for _, world := range []grid{{}, {empty: want}} {
				policy := kind.New(model.BuiltIn())
				var plan Plan
				for i := range int32(12) {
					view, block := at(i)
					plan = policy.Plan(world, view, []Block{block})
				}
				if world.Useful(want) != slices.Contains(plan.Load, want) {
					t.Errorf("%s, stepping by %v, with %v empty: loads %v", name, step, world.empty, plan.Load)
				}
			}
		}
	}
}

func TestRDPContinuesRays(t *testing.T) {
	got := rdp{}.Plan(grid{}, motion.View{}, []Block{cell(5, 1), cell(1, -3)}).Load
	if want := []Block{cell(6, 1), cell(1, -4)}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAPPTellsPredecessorsApartAndHAPDoesNot(t *testing.T) {
	west, east, north, south, centre := cell(0, 1), cell(2, 1), cell(1, 2), cell(1, 0), cell(1, 1)
	after := func(policy Policy, used ...Block) []Block {
		policy.Plan(grid{}, motion.View{}, []Block{west, centre, east})
		policy.Plan(grid{}, motion.View{}, []Block{north, centre, south})
		return policy.Plan(grid{}, motion.View{}, used).Load
	}
	for _, c := range [][2][]Block{
		{after(&app{}, west, centre), {centre, east}},
		{after(&app{}, cell(7, 7), centre), {south, east}},
		{after(&hap{}, west, centre), {centre, south, east}},
	} {
		if !slices.Equal(c[0], c[1]) {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
}

func TestKnowledgeIsBounded(t *testing.T) {
	var used []Block
	for i := range int32(knownBlocks + 100) {
		used = append(used, cell(i, 1))
	}
	for i := range int32(20) {
		used = append(used, cell(0, 2), cell(i, 3))
	}
	var a app
	var h hap
	a.Plan(grid{}, motion.View{}, used)
	h.Plan(grid{}, motion.View{}, used)
	got := [...]int{a.paths.Len(), h.successors.Len(), len(*a.paths.Find(cell(0, 2))), len(*h.successors.Find(cell(0, 2)))}
	if want := [...]int{knownBlocks, knownBlocks, 4, 8}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMarkovLearnsAZigzag(t *testing.T) {
	var c chain
	var next r3.Vec
	for i := range 20 {
		next = c.next(r3.Vec{X: float64(1 - i%2), Y: float64(i % 2)})
	}
	if r3.Norm(r3.Sub(next, r3.Vec{X: 1})) > 1e-3 {
		t.Errorf("after a step along y it expects %v", next)
	}
}

func TestAWastefulPolicyIsHeldToItsAllowance(t *testing.T) {
	var limiter readLimiter
	budget, demand := Budget{Capacity: 100, Loads: 40, Reads: 5000, Allowance: 1.59}, 0
	for i := range int32(300) {
		budget.Reads += 2
		demand += 2
		_, loads := limiter.update(budget, []Block{cell(i, 0), cell(i, 1)})
		budget.Reads += loads
	}
	if ratio := float64(budget.Reads-5000) / float64(demand); ratio < 1.5 || ratio > 1.6 {
		t.Errorf("reads are %g times the demand", ratio)
	}
}
