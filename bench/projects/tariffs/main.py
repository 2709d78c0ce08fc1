import pickle

import tariffs


class Flat(tariffs.Tariff):  # type: ignore[misc]
    def price(self, kilograms: float) -> float:
        return 2 * kilograms


shipment = pickle.loads(pickle.dumps(tariffs.Shipment("Oslo", [1, 2.5])))
print(tariffs.__doc__, shipment.heaviest(), tariffs.bill(Flat(), [shipment]))
