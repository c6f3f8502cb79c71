package link_test

import (
	"fmt"
	"log"

	"github.com/apsis/apsis/coverage/link"
	"github.com/apsis/apsis/frames"
)

func ExampleLink_Budget() {
	gps := link.Link{
		FrequencyHz: 1575.42e6, PowerDBW: 14.3, TransmitGainDBi: 13.5, LineLossDB: 1, GasLossDB: 0.5,
		NoiseTemperature: 290, BandwidthHz: 2.046e6, BitRate: 50,
	}
	budget, err := gps.Budget(20200e3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("C/N0 %.3f dB-Hz, Eb/N0 %.3f dB\n", budget.CN0DBHz, budget.EbN0DB)
	// Output: C/N0 47.772 dB-Hz, Eb/N0 30.783 dB
}

func ExampleAir_Delay() {
	delay, err := link.StandardAir(0).Delay(10 * frames.Degree)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f m at the zenith, %.1f m at 10 deg\n", delay.ZenithDry+delay.ZenithWet, delay.Total())
	// Output: 2.426 m at the zenith, 13.5 m at 10 deg
}

func ExampleIonosphere_Delay() {
	delay, err := link.Ionosphere{VerticalTEC: 1e18}.Delay(1575.42e6, 90*frames.Degree)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f m\n", delay.Total())
	// Output: 16.2405 m
}
