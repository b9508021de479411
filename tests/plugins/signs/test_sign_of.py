import numpy as np
import pytest

import tickcast
from tests.plugins.signs.markets import chain, run, standing
from tickcast.errors import SpecError


def test_it_calls_the_direction_of_the_next_forecast():
    prices = chain(300, 0.7)
    forecasts = tickcast.create("brown(order=1)").update_many(prices).values[:, 0]
    signs = tickcast.create("sign_of(brown(order=1))", horizon=5).update_many(prices)
    np.testing.assert_array_equal(signs.call, np.nan_to_num(np.sign(forecasts - prices)))
    np.testing.assert_array_equal(np.sign(signs.p_up - 0.5), signs.call)


def test_no_change_is_no_call():
    forecasts = run("sign_of(naive)", chain(100, 0.7))
    assert not forecasts.call.any()
    assert (forecasts.p_up == 0.5).all()


def test_the_probability_is_the_record_of_its_calls():
    p_up, calls, moves = standing("sign_of(brown(order=0, alpha=0.9))", chain(3000, 0.25))
    hits, made = (calls == moves)[:-1].sum(), np.count_nonzero(calls[:-1])
    assert hits / made > 0.7
    assert abs(p_up[-1] - 0.5) + 0.5 == pytest.approx((hits + 25) / (made + 50))


def test_a_method_that_is_mostly_wrong_is_not_turned_round():
    p_up, calls, moves = standing("sign_of(brown(order=0, alpha=0.9))", chain(3000, 0.75), 500)
    assert (calls == moves).mean() < 0.3
    np.testing.assert_allclose(p_up, 0.5 + 0.001 * calls)


def test_it_passes_on_the_methods_explanation():
    why = tickcast.create("sign_of(achm)").update_many(chain(100, 0.5)).why
    assert why.weight_table.shape == (15, 1)
    assert "calls were right" in why.note


@pytest.mark.parametrize("spec", ["sign_of", "sign_of(pattern)"])
def test_it_needs_a_value_method(spec):
    with pytest.raises(SpecError, match=r"method|pattern"):
        tickcast.create(spec)
