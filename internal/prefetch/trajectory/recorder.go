package trajectory

import (
	"slices"
	"sync"

	"voxview/internal/prefetch/motion"
)

// Recorder gathers a path, up to the MaxViews that a file may have. It is safe for concurrent use.
type Recorder struct {
	mutex sync.Mutex
	path  []motion.View
}

// Add appends a view.
func (r *Recorder) Add(view motion.View) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.path) < MaxViews {
		r.path = append(r.path, view)
	}
}

// Path returns the views so far.
func (r *Recorder) Path() []motion.View {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clone(r.path)
}
