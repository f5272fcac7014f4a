/* The known value is derived in capi/python/tests/test_values.py. */
#include <ncg.h>
#include <stdio.h>

int main(void) {
  const double sigma[] = {1, 0.5, 0.5, 1};
  const double ncp[] = {4, 2, 2, 1};
  const double x[] = {9, 6};
  const double known = 0.6118656437793582;
  double value = 0;
  ncg_dist *dist = NULL;
  int status = ncg_create(NCG_CHISQ, 2, 3, sigma, ncp, &dist);
  if (status == NCG_OK) status = ncg_cdf(dist, 1, x, &value, NULL);
  ncg_free(dist);
  printf("ncg %s: %s, cdf = %.12f\n", ncg_version(), ncg_status_name(status), value);
  return !(status == NCG_OK && value > known - 1e-10 && value < known + 1e-10);
}
