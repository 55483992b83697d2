package volume

// Affine takes the point (x, y, z) to Origin + x·Axes[0] + y·Axes[1] + z·Axes[2].
type Affine struct {
	Axes   [3][3]float64 `json:"axes"`
	Origin [3]float64    `json:"origin"`
}

// Apply maps a point.
func (a Affine) Apply(point [3]float64) [3]float64 {
	mapped := a.Origin
	for axis, vector := range a.Axes {
		for i, component := range vector {
			mapped[i] += point[axis] * component
		}
	}
	return mapped
}

// After is the map that applies first, and then a.
func (a Affine) After(first Affine) Affine {
	linear := Affine{Axes: a.Axes}
	combined := Affine{Origin: a.Apply(first.Origin)}
	for axis, vector := range first.Axes {
		combined.Axes[axis] = linear.Apply(vector)
	}
	return combined
}

// Inverse undoes a, whose axes must span space.
func (a Affine) Inverse() Affine {
	cofactor := func(axis, i int) float64 {
		u, v := a.Axes[(axis+1)%3], a.Axes[(axis+2)%3]
		return u[(i+1)%3]*v[(i+2)%3] - u[(i+2)%3]*v[(i+1)%3]
	}
	var determinant float64
	for i, component := range a.Axes[0] {
		determinant += component * cofactor(0, i)
	}
	var inverse Affine
	for axis := range 3 {
		for i := range 3 {
			inverse.Axes[i][axis] = cofactor(axis, i) / determinant
		}
	}
	inverse.Origin = inverse.Apply([3]float64{-a.Origin[0], -a.Origin[1], -a.Origin[2]})
	return inverse
}

// Scaled multiplies every length that a gives by a factor.
func (a Affine) Scaled(factor float64) Affine {
	return Affine{Axes: [3][3]float64{{factor, 0, 0}, {0, factor, 0}, {0, 0, factor}}}.After(a)
}
