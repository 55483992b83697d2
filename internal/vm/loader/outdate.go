package loader

import "voxview/internal/vm"

// OutdateRegions says that some bricks of a space have changed, so that finished loads which speak for a whole region
// around their brick are not used.
func (l *Loader) OutdateRegions(space *vm.Space) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.changes++
	for _, b := range l.done {
		if load := l.loads[b.Key]; b.Key.Space == space && b.Height > 0 {
			load.outdated = true
			l.loads[b.Key] = load
		}
	}
}
