package loader

import (
	"slices"
	"time"

	"voxview/internal/vm"
	"voxview/internal/volume"
)

const (
	// longestSite keeps the bricks of a huge chunk from all falling to one worker.
	longestSite = 4
	// These bound the requests that are passed over for a site with no worker beside it, and for one with none in it.
	mostBeside, mostTaken = 64, 256
)

// site is the bricks of a level that need the same chunks. With their aprons, those lie around chunks' corners.
// One worker loads them in a row, while the chunks are in its processor's cache. Others keep away, since they would
// only wait for the chunks that it decodes.
type site struct {
	level int32
	index [3]int32
}

// siteSize is how many bricks a site has along each axis.
func (o *Origin) siteSize(key vm.Key) (size volume.Vec) {
	_, generated := o.Reader.Source().(volume.Generator)
	for axis, chunk := range o.Reader.Info().Levels[key.Level].Chunk.Size {
		if size[axis] = 1; !generated {
			size[axis] = min(max(chunk>>key.Space.Shape.Bits[axis], 1), longestSite)
		}
	}
	// Neighbours along x share the cache lines of their aprons. Over a network, that is not worth a second wait.
	if !generated && !o.Reader.Info().Remote {
		size[0] *= 2
	}
	return size
}

// visit is a worker's way through a site. Its zero value is at none.
type visit struct {
	site
	first  vm.Key
	size   volume.Vec
	passed int
}

func (o *Origin) visitFor(key vm.Key) visit {
	v := visit{site: site{level: int32(key.Level)}, first: key, size: o.siteSize(key)}
	for axis, apron := range key.Space.Shape.Apron {
		index := (key.Index[axis] + apron) / v.size[axis]
		v.index[axis], v.first.Index[axis] = int32(index), index*v.size[axis]-apron
	}
	return v
}

// next takes a request: another at the worker's site, or else one of the most wanted, or else an idle one.
func (l *Loader) next(v *visit) (vm.Key, load) {
	key, wanted := l.nextAt(v)
	if !wanted {
		l.leave(v)
		key, wanted = l.enter(v)
	}
	if wanted {
		return key, load{tick: l.backlog.Remove(key), heard: time.Now()}
	}
	key, l.idle = l.idle[0], l.idle[1:]
	return key, load{idle: true}
}

func (l *Loader) nextAt(v *visit) (key vm.Key, wanted bool) {
	for key = v.first; v.passed < v.size.Count(); {
		row := v.passed / v.size[0]
		key.Index = v.first.Index.Add(volume.Vec{v.passed % v.size[0], row % v.size[1], row / v.size[1]})
		if v.passed++; l.backlog.Has(key) {
			return key, true
		}
	}
	return key, false
}

// enter begins a visit. If it finds every site taken, it returns the most wanted request without one.
func (l *Loader) enter(v *visit) (key vm.Key, wanted bool) {
	passedOver := 0
	for request := range l.backlog.All {
		origin := l.origins[request.Key.Space]
		if origin == nil {
			*v = visit{}
			return request.Key, true
		}
		if !wanted {
			key, wanted = request.Key, true
		}
		candidate := origin.visitFor(request.Key)
		if taken, beside := l.company(candidate.site); !taken {
			// A load that waits for a network keeps no core idle, so there the order of demand counts for more.
			alone := !beside || origin.Reader.Info().Remote
			if alone || v.first.Space == nil {
				key, *v = request.Key, candidate
			}
			if alone {
				break
			}
		}
		if passedOver++; passedOver >= mostTaken || (passedOver >= mostBeside && v.first.Space != nil) {
			break
		}
	}
	if v.first.Space != nil {
		l.visited = append(l.visited, v.site)
	}
	return key, wanted
}

// company reports whether a worker is at a site, or else at one that shares chunks with it.
func (l *Loader) company(s site) (taken, beside bool) {
	near := func(a, b int32) bool { return uint32(a-b+1) <= 2 }
	for _, other := range l.visited {
		if other.level == s.level && near(other.index[0], s.index[0]) && near(other.index[1], s.index[1]) && near(other.index[2], s.index[2]) {
			if beside = true; other == s {
				return true, true
			}
		}
	}
	return false, beside
}

func (l *Loader) leave(v *visit) {
	if v.first.Space != nil {
		at := slices.Index(l.visited, v.site)
		l.visited, *v = slices.Delete(l.visited, at, at+1), visit{}
	}
}
