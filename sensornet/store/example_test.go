package store_test

import (
	"context"
	"fmt"
	"log"

	"github.com/apsis/apsis/sensornet"
	"github.com/apsis/apsis/sensornet/store"
)

// A stored run is given a catalogue of one sensor, without a new search for passes.
func ExampleStore_Load() {
	ctx := context.Background()
	runs, err := store.Open(ctx, "testdata/version1.db", store.Options{MustExist: true})
	if err != nil {
		log.Fatal(err)
	}
	run, err := runs.Load(ctx, 1)
	if err != nil {
		log.Fatal(err)
	}
	if err := runs.Close(); err != nil {
		log.Fatal(err)
	}
	catalog, err := run.BuildCatalog(ctx, nil, sensornet.CatalogOptions{Sensors: []string{"Array"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(run.Passes), "passes;", len(catalog.Observations), "by the array")
	// Output: 124 passes; 3 by the array
}
