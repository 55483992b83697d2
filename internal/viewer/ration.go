package viewer

import (
	"cmp"
	"slices"

	"voxview/internal/vm"
	"voxview/kernels"
)

// ration cuts requests down to half of each pool, for a cache that is being turned over. A sample needs its brick in
// every channel, and in the microscope on two planes. In a longer queue, those that are there would be evicted before
// the others arrive, again and again.
func ration(requests []vm.Request) []vm.Request {
	// Companions share a site: a tile has no apron across its plane.
	siteOf := func(key vm.Key) [4]int {
		index := key.Index.Mul(key.Space.Shape.Apron)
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
	return slices.DeleteFunc(kept, func(request vm.Request) bool {
		pool := request.Key.Space.Pool
		taken[pool.Number()]++
		return taken[pool.Number()] > pool.Slots()/2
	})
}
