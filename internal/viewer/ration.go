package viewer

import (
	"slices"

	"voxview/internal/vm"
	"voxview/kernels"
)

// ration cuts requests down to half of each pool, for a cache that is being turned over. A sample needs its brick in
// every channel, and in the microscope on two planes. In a longer queue, those that are there would be evicted before
// the others arrive, again and again.
func ration(requests []vm.Request) (kept []vm.Request) {
	companions := func(key vm.Key) vm.Key {
		key.Index, key.Space = key.Index.Mul(key.Space.Shape.Apron), nil // a tile has no apron across its plane
		return key
	}
	var order []vm.Key
	groups := map[vm.Key][]vm.Request{}
	for _, request := range requests {
		group := companions(request.Key)
		if groups[group] = append(groups[group], request); len(groups[group]) == 1 {
			order = append(order, group)
		}
	}
	var taken [kernels.MaxPools]int
	for _, group := range order {
		kept = append(kept, groups[group]...)
	}
	return slices.DeleteFunc(kept, func(request vm.Request) bool {
		pool := request.Key.Space.Pool
		taken[pool.Number()]++
		return taken[pool.Number()] > pool.Slots()/2
	})
}
