/* The power of three correlated chi-square tests: three treatments, each compared with one control
 * on four standardised outcomes. The first treatment shifts every outcome by 0.4. */
#include <ncg.h>
#include <stdio.h>
#include <stdlib.h>

enum { TESTS = 3, OUTCOMES = 4, PER_GROUP = 50 };

static void check(int status) {
  if (status == NCG_OK) return;
  fprintf(stderr, "ncg: %s: %s\n", ncg_status_name(status), ncg_last_error());
  exit(EXIT_FAILURE);
}

int main(void) {
  const double level = 0.05;
  const double shift = 0.4;
  const double wanted_power = 0.9;
  /* Sharing the control group correlates the differences by 1/2. */
  const double sigma[TESTS][TESTS] = {{1, 0.5, 0.5}, {0.5, 1, 0.5}, {0.5, 0.5, 1}};
  const double ncp[TESTS][TESTS] = {{PER_GROUP / 2.0 * OUTCOMES * shift * shift}};

  ncg_dist *null = NULL;
  ncg_dist *alternative = NULL;
  check(ncg_create(NCG_CHISQ, TESTS, OUTCOMES, sigma[0], NULL, &null));
  check(ncg_create(NCG_CHISQ, TESTS, OUTCOMES, sigma[0], ncp[0], &alternative));

  double critical = 0;
  check(ncg_quantile(null, 1, &level, /*upper=*/1, NULL, &critical, NULL));

  const double x[TESTS] = {critical, critical, critical};
  double power = 0;
  double error = 0;
  double multiple = 0;
  check(ncg_sf(alternative, 1, x, &power, &error));
  check(ncg_solve_power(alternative, 1, x, &wanted_power, &multiple, NULL));

  printf("three chi-square tests, df = %d, correlation 0.5, family-wise level %g\n", OUTCOMES,
         level);
  printf("critical value:           %.9f\n", critical);
  printf("power, %d a group:        %.10f (error below %.0e)\n", PER_GROUP, power, error);
  printf("group size for power %g: %.2f\n", wanted_power, multiple * PER_GROUP);

  ncg_free(alternative);
  ncg_free(null);
  return EXIT_SUCCESS;
}
