package viewer

import (
	"cmp"
	"errors"
	"slices"

	"voxview/internal/vm"
	"voxview/kernels"
)

// After fewFruitless turnovers of a pool with no ray getting further, only one site is loaded at a time. After
// mostFruitless the view is given up.
const fewFruitless, mostFruitless = 3, 500

var errCacheTooSmall = errors.New("the device cache is too small to finish this view; give a larger --device-cache")

// pressure is the state of a cache that cannot hold all that the present views use.
type pressure struct {
	// turnedOver is set once bricks in use have had to make way.
	turnedOver bool
	// fruitless counts each pool's turnovers since a ray last got further.
	fruitless [kernels.MaxPools]int
}

func (p *pressure) turnOver(pool int) {
	p.turnedOver = true
	p.fruitless[pool]++
}

func (p *pressure) hopeless() bool { return slices.Max(p.fruitless[:]) > mostFruitless }

// ration cuts requests down to half of each pool while the cache is being turned over. A sample needs its site's brick
// in every channel, and in the microscope on two planes. In a longer queue, those that are there would be evicted before
// their companions arrive, again and again.
func (p *pressure) ration(requests []vm.Request) []vm.Request {
	if !p.turnedOver {
		return requests
	}
	siteOf := func(key vm.Key) [4]int {
		index := key.Index.Mul(key.Space.Shape.Apron) // a tile has none across its plane
		return [4]int{-key.Level, index[2], index[1], index[0]}
	}
	demands := map[[4]int]int{}
	for _, request := range requests {
		demands[siteOf(request.Key)] = max(demands[siteOf(request.Key)], request.Demand)
	}
	kept := slices.Clone(requests)
	slices.SortStableFunc(kept, func(a, b vm.Request) int {
		siteA, siteB := siteOf(a.Key), siteOf(b.Key)
		return cmp.Or(demands[siteB]-demands[siteA], slices.Compare(siteA[:], siteB[:]))
	})
	var taken [kernels.MaxPools]int
	var first [kernels.MaxPools][4]int
	return slices.DeleteFunc(kept, func(request vm.Request) bool {
		pool, site := request.Key.Space.Pool.Number(), siteOf(request.Key)
		if taken[pool]++; taken[pool] == 1 {
			first[pool] = site
		}
		return taken[pool] > request.Key.Space.Pool.Slots()/2 || (p.fruitless[pool] > fewFruitless && site != first[pool])
	})
}
