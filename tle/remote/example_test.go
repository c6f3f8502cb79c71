package remote_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/tle"
	"github.com/apsis/apsis/tle/remote"
)

func ExampleChain() {
	monday := frames.Date(2022, 2, 14, 0, 0, 0, frames.UTC)
	set := func(number int, age time.Duration) tle.Set {
		return tle.Set{Number: number, Epoch: monday.Add(-age), MeanMotionRevDay: 14.4, Inclination: 98 * frames.Degree}
	}
	ours := tle.NewCatalog(set(90001, time.Hour), set(90002, 10*24*time.Hour))
	theirs := tle.NewCatalog(set(90001, 0), set(90002, 6*time.Hour))

	// remote.CelesTrak(nil, remote.Options{}) and the others fit here too.
	source := remote.Chain([]remote.Source{remote.FromCatalog(ours), remote.FromCatalog(theirs)}, remote.ChainOptions{})
	result, err := source.Fetch(context.Background(), []int{90001, 90002, 90003}, monday)
	if err != nil {
		log.Fatal(err)
	}
	for _, set := range result.Catalog.At(monday) {
		fmt.Println(set.Number, set.Epoch)
	}
	fmt.Println(result.Skipped)
	// Output:
	// 90001 2022-02-13T23:00:00.000Z
	// 90002 2022-02-13T18:00:00.000Z
	// [object 90003: local catalogue: elements not found; local catalogue: elements not found]
}
