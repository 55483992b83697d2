package scene

// Camera looks at the volume in 3D.
type Camera struct {
	Eye    Point `json:"eye"`
	Target Point `json:"target"`
	Up     Point `json:"up"`
	// FOV is the vertical field of view in degrees. An orthographic camera frames the target's plane the same way.
	FOV          float64 `json:"fov"`
	Orthographic bool    `json:"orthographic,omitempty"`
	// Mirrored reverses screen right, which undoes a left-handed storage order.
	Mirrored bool `json:"mirrored,omitempty"`
}

// Plane is the microscope's view: the plane through Target across Axis.
type Plane struct {
	Axis   int   `json:"axis"`
	Target Point `json:"target"`
	// Zoom is pixels per voxel across the picture.
	Zoom float64 `json:"zoom"`
	// The lower of the two other axes runs right and the higher one down, unless Swap exchanges them. FlipRight and
	// FlipDown then reverse the screen's directions.
	Swap      bool `json:"swap,omitempty"`
	FlipRight bool `json:"flip_right,omitempty"`
	FlipDown  bool `json:"flip_down,omitempty"`
	// Tilt turns the plane about screen right and then screen down, in degrees, for an oblique slice.
	Tilt [2]float64 `json:"tilt"`
	// Thickness, in lengths of the shortest voxel edge, shows the maximum over a slab around the plane.
	Thickness float64 `json:"thickness,omitempty"`
}

// Axes returns the stored axes that run right and down.
func (p Plane) Axes() (right, down int) {
	right, down = InPlaneAxes(p.Axis)
	if p.Swap {
		return down, right
	}
	return right, down
}

// InPlaneAxes returns the two axes other than axis, the lower one first.
func InPlaneAxes(axis int) (lower, higher int) {
	switch axis {
	case 0:
		return 1, 2
	case 1:
		return 0, 2
	}
	return 0, 1
}
