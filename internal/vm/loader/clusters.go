package loader

import (
	"slices"
	"time"

	"voxview/internal/vm"
	"voxview/internal/volume"
)

const (
	// maxClusterEdge keeps the bricks of a huge chunk from all falling to one worker.
	maxClusterEdge = 4
	// A worker passes over up to maxSkipsForIsolated requests in search of a cluster with no other worker beside it, and
	// up to maxSkipsForFree in search of one with none in it.
	maxSkipsForIsolated, maxSkipsForFree = 64, 256
)

// cluster is the bricks of a level that need the same chunks. Because of their aprons, those lie around chunks' corners.
// One worker loads them in a row, while the chunks are in its processor's cache. Others keep away, since they would
// only wait for the chunks that it decodes.
type cluster struct {
	level int32
	index [3]int32
}

// touches reports whether two clusters are the same or share chunks.
func (c cluster) touches(other cluster) bool {
	for axis := range 3 {
		if apart := c.index[axis] - other.index[axis]; apart < -1 || apart > 1 {
			return false
		}
	}
	return c.level == other.level
}

// clusterSize is how many bricks a cluster has along each axis.
func (o *Origin) clusterSize(key vm.Key) volume.Vec {
	size := volume.Vec{1, 1, 1}
	if _, generated := o.Reader.Source().(volume.Generator); generated {
		return size
	}
	for axis, chunk := range o.Reader.Info().Levels[key.Level].Chunk.Size {
		size[axis] = min(max(chunk>>key.Space.Shape.Bits[axis], 1), maxClusterEdge)
	}
	// Neighbours along x share the cache lines of their aprons. Over a network, that is not worth a second wait.
	if !o.Reader.Info().Remote {
		size[0] *= 2
	}
	return size
}

// visit is a worker's progress through a cluster. Its zero value is in none.
type visit struct {
	cluster
	first vm.Key
	size  volume.Vec
	// passed counts the cluster's bricks that have been taken or found not to be wanted.
	passed int
}

func (v *visit) active() bool { return v.first.Space != nil }

func (o *Origin) visitFor(key vm.Key) visit {
	v := visit{cluster: cluster{level: int32(key.Level)}, first: key, size: o.clusterSize(key)}
	for axis, apron := range key.Space.Shape.Apron {
		index := (key.Index[axis] + apron) / v.size[axis]
		v.index[axis] = int32(index)
		v.first.Index[axis] = index*v.size[axis] - apron
	}
	return v
}

// next takes a request: another in the worker's cluster, or else one of the most wanted, or else an idle one.
func (l *Loader) next(v *visit) (vm.Key, load) {
	key, found := l.nextInCluster(v)
	if !found {
		l.leave(v)
		key, found = l.enter(v)
	}
	if found {
		return key, load{priority: wanted, tick: l.backlog.Remove(key), requestedAt: time.Now()}
	}
	key = l.idle[0]
	l.idle = l.idle[1:]
	return key, load{priority: expected}
}

func (l *Loader) nextInCluster(v *visit) (key vm.Key, found bool) {
	key = v.first
	for v.passed < v.size.Count() {
		row := v.passed / v.size[0]
		key.Index = v.first.Index.Add(volume.Vec{v.passed % v.size[0], row % v.size[1], row / v.size[1]})
		v.passed++
		if l.backlog.Has(key) {
			return key, true
		}
	}
	return key, false
}

// enter begins a visit. If every cluster that it tries is occupied, it returns the most wanted request without one.
func (l *Loader) enter(v *visit) (key vm.Key, found bool) {
	skipped := 0
	for request := range l.backlog.All {
		origin := l.origins[request.Key.Space]
		if origin == nil {
			*v = visit{}
			return request.Key, true // for the worker to discard
		}
		if !found {
			key, found = request.Key, true
		}
		candidate := origin.visitFor(request.Key)
		if !slices.Contains(l.occupied, candidate.cluster) {
			// A load that waits for a network keeps no core idle, so there the order of demand counts for more.
			isolated := origin.Reader.Info().Remote || !slices.ContainsFunc(l.occupied, candidate.touches)
			if isolated || !v.active() {
				key, *v = request.Key, candidate
			}
			if isolated {
				break
			}
		}
		skipped++
		if skipped >= maxSkipsForFree || (skipped >= maxSkipsForIsolated && v.active()) {
			break
		}
	}
	if v.active() {
		l.occupied = append(l.occupied, v.cluster)
	}
	return key, found
}

func (l *Loader) leave(v *visit) {
	if v.active() {
		at := slices.Index(l.occupied, v.cluster)
		l.occupied = slices.Delete(l.occupied, at, at+1)
		*v = visit{}
	}
}
